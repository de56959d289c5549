// Compiled by types.test.js. An `any` in place of these types would leave the expected errors unmet.
import type { ServerOptions } from "peerlane/server";

export const options: ServerOptions = {
  // @ts-expect-error a sign-in needs a playerId
  auth: (token) => ({ name: token }),
  hooks: {
    before: {
      // @ts-expect-error the text is a string
      chat: ({ request }) => ({ text: request.text.length }),
      // @ts-expect-error refusing is done by throwing
      ready: () => false,
      // @ts-expect-error there is no lobby yet
      create: ({ lobby }) => void lobby,
      // @ts-expect-error hooks never see passwords
      update: ({ request }) => void request.password,
      // @ts-expect-error claims must be checked before use
      join: ({ player }) => void player.claims.roles.length,
    },
    after: {
      // @ts-expect-error there is no such reason
      leave: ({ reason }) => reason === "bored",
    },
  },
  functions: {
    typed: (body: { item: string }, { player }) => `${player.playerId} ${body.item}`,
    // @ts-expect-error a body is unknown until it is given a type
    untyped: (body) => body.item,
  },
};
