// Every route of the admin API.
import { z } from "zod";
import { NOTHING } from "./inputs.ts";
import { describeApi } from "./openapi.ts";
import { type Route, route } from "./route.ts";
import { LOBBY_ROUTES } from "./routes/lobbies.ts";
import { MEMBER_ROUTES } from "./routes/members.ts";
import { PLAYER_ROUTES } from "./routes/players.ts";
import { SERVER_ROUTES } from "./routes/server.ts";

export const ROUTES: readonly Route[] = [
  route({
    name: "describeApi",
    method: "GET",
    path: "/openapi.json",
    summary: "Describes this API in OpenAPI 3.1.",
    input: NOTHING,
    output: z.looseObject({ openapi: z.string() }),
    run: () => describeApi(ROUTES),
  }),
  ...SERVER_ROUTES,
  ...LOBBY_ROUTES,
  ...MEMBER_ROUTES,
  ...PLAYER_ROUTES,
];
