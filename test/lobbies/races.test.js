import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { gather, inStep, outcome } from "./gather.js";
import { site } from "./site.js";

let calls = 0;
const slowly = () => sleep(5 + ((calls++ * 7) % 20));
const crowd = ({ player }, length) => Promise.all(Array.from({ length }, () => player()));

describe.each([
  ["no hooks", {}],
  ["slow hooks", { before: { create: slowly, join: slowly }, after: { join: slowly } }],
])("with %s", (_, hooks) => {
  test("of 200 clients that race for 7 seats, 7 get in", async () => {
    const place = await site({ hooks });
    const [lobby] = await gather(place, 1, { maxMembers: 8 });
    const clients = await crowd(place, 200);
    const outcomes = await Promise.all(clients.map((client) => outcome(client.joinLobby(lobby.code))));
    expect(outcomes.toSorted()).toEqual([...Array(193).fill("lobby_full"), ...Array(7).fill("ok")]);
    await lobby.sendChat("behind every join");
    const winners = clients.filter((_, i) => outcomes[i] === "ok").map(({ id }) => id);
    expect(new Set(lobby.members.keys())).toEqual(new Set([lobby.me, ...winners]));
  });

  test("50 clients that give one secret at once end up in one lobby", async () => {
    const clients = await crowd(await site({ hooks }), 50);
    const setup = { peerLinks: false, topology: "star", maxMembers: 50 };
    const lobbies = await Promise.all(clients.map((client) => client.joinOrCreateLobby("table 9", setup)));
    expect(new Set(lobbies.map(({ id }) => id)).size).toBe(1);
    await inStep(...lobbies);
    expect(lobbies.map(({ members }) => members.size)).toEqual(Array(50).fill(50));
  });
});

test("joins whose hooks all finish at once do not overfill the lobby", async () => {
  let release;
  const all = new Promise((resolve) => {
    release = resolve;
  });
  let waiting = 0;
  const join = () => (++waiting === 20 ? release() : all);
  const place = await site({ hooks: { before: { join } } });
  const [lobby] = await gather(place, 1, { maxMembers: 8 });
  const outcomes = await Promise.all((await crowd(place, 20)).map((client) => outcome(client.joinLobby(lobby.code))));
  expect(outcomes.sort()).toEqual([...Array(13).fill("lobby_full"), ...Array(7).fill("ok")]);
});
