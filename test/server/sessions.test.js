import { once } from "node:events";
import { expect, onTestFinished, test } from "vitest";
import { resolveOptions } from "../../signaling/options.ts";
import { startServer } from "../../signaling/server.ts";
import { MemoryStore } from "../../signaling/store/memory.ts";
import { claimOf, connect, kindOf, pair, resume, sayHello, serve } from "./raw-client.js";

async function refusalOf(server, claim) {
  const client = await sayHello(server, { resume: claim });
  await client.closed;
  expect(client.log.map(kindOf)).toEqual(["refused"]);
  return client.log[0].error.code;
}

/** Lets time pass as the server counts it. */
async function heartbeats(client, count) {
  for (let i = 0; i < count; i++) await once(client.ws, "ping");
}

test("the welcome states the protocol, the loopback flag and how long a silent client keeps its seats", async () => {
  const { welcome } = await connect(await serve());
  expect(welcome).toMatchObject({ protocol: 1, loopback: true, lostAfterMs: 18_000, lobbies: [] });
});

test.each([
  ["says bye", (client) => client.send({ type: "bye" })],
  ["closes its tab", (client) => client.ws.close(1001)],
])("a client that %s leaves at once, and cannot resume", async (_, go) => {
  const server = await serve({ limits: { resumeMs: 600_000 } });
  const { a, b } = await pair(server);
  go(b);
  expect((await a.next("update")).events).toEqual([{ type: "leave", id: b.id, reason: "left" }]);
  await b.closed;
  expect(b.all("refused")).toEqual([]);
  expect(await refusalOf(server, claimOf(b))).toBe("session_expired");
});

test("a dropped client is shown as disconnected, then lost, once", async () => {
  const server = await serve({ limits: { resumeMs: 50 } });
  const { a, b } = await pair(server);
  b.ws.terminate();
  await a.event("leave");
  expect(await refusalOf(server, claimOf(b))).toBe("session_expired");
  await a.settle();
  expect(a.events.slice(1)).toEqual([
    { type: "presence", id: b.id, connected: false },
    { type: "leave", id: b.id, reason: "lost" },
  ]);
});

test("a silent client is lost, while one that only answers pings and one that only talks both stay", async () => {
  const server = await serve({ limits: { heartbeatMs: 200, resumeMs: 50 } });
  const idle = await connect(server);
  const { code } = await idle.create();
  const talker = await connect(server, {}, { autoPong: false });
  talker.ws.on("ping", () => talker.send(["nowhere", 1, new Uint8Array(1)]));
  await talker.join(code);
  const silent = await connect(server, {}, { autoPong: false });
  await silent.join(code);
  expect(await idle.event("leave")).toEqual({ type: "leave", id: silent.id, reason: "lost" });
  await heartbeats(idle, 3);
  expect((await idle.join(code)).members).toMatchObject([
    { id: idle.id, connected: true },
    { id: talker.id, connected: true },
  ]);
});

test("a resumed client has its id and seat, and sees what changed while it was away", async () => {
  const server = await serve();
  const { a, b, lobby } = await pair(server);
  const c = await connect(server);
  b.ws.terminate();
  await a.event("presence");
  await c.join(lobby.code);
  await a.ask("leave", { lobby: lobby.id, seat: 1 });
  const back = await resume(server, b);
  expect(back.log.map(kindOf)).toEqual(["welcome"]);
  expect(back.id).toBe(b.id);
  expect(back.welcome.lobbies).toMatchObject([
    { revision: 6, host: { id: c.id, term: 2 }, members: [{ id: b.id, seat: 2, connected: true }, { id: c.id }] },
  ]);
  expect(await c.event("presence")).toEqual({ type: "presence", id: b.id, connected: true });
  c.send([lobby.id, 2, Uint8Array.of(9)]);
  expect(await back.next("packet")).toEqual([lobby.id, 3, Uint8Array.of(9)]);
});

test("a resume cancels the loss of the seat", async () => {
  const server = await serve({ limits: { resumeMs: 1000 } });
  const { a, b, lobby } = await pair(server);
  const c = await connect(server);
  await c.join(lobby.code);
  for (const client of [b, c]) {
    client.ws.terminate();
    await a.event("presence");
  }
  await resume(server, b);
  // b dropped first, so it would have been lost first.
  expect((await a.event("leave")).id).toBe(c.id);
});

test("a resume takes over a connection that still looks alive, and nobody notices", async () => {
  const server = await serve();
  const { a, b, lobby } = await pair(server);
  const back = await resume(server, b);
  await b.closed;
  back.send([lobby.id, 1, Uint8Array.of(1)]);
  await a.next("packet");
  expect(b.all("refused")).toEqual([]);
  expect(a.events.map((event) => event.type)).toEqual(["join"]);
});

test("a resume with a bad secret, an unknown id or another instance is refused and disturbs nobody", async () => {
  const server = await serve();
  const { a, b, lobby } = await pair(server);
  expect(await refusalOf(server, { ...claimOf(b), secret: a.welcome.secret })).toBe("session_expired");
  expect(await refusalOf(server, { ...claimOf(b), id: "nobody" })).toBe("session_expired");
  expect(await refusalOf(await serve(), claimOf(b))).toBe("server_restarted");
  expect(await b.join(lobby.id)).toEqual(lobby);
});

test("a create and a join that are repeated after a resume make no second lobby or seat", async () => {
  const server = await serve();
  const { a, b, lobby } = await pair(server);
  const [a2, b2] = [await resume(server, a), await resume(server, b)];
  expect((await a2.ask("create", {}, 1)).result.lobby).toEqual(lobby);
  expect((await b2.ask("join", { lobby: lobby.code }, 1)).result.lobby).toEqual(lobby);
  expect((await a2.ask("create", {}, 2)).result.lobby.id).not.toBe(lobby.id);
});

test("closing the server drops connections without a refusal or a leave", async () => {
  const server = await serve();
  const { a, b } = await pair(server);
  const seen = [a.log.length, b.log.length];
  await server.close();
  expect(await Promise.all([a.closed, b.closed])).toEqual([1006, 1006]);
  expect([a.log.length, b.log.length]).toEqual(seen);
});

test("two servers on one store share lobbies, traffic and sessions", async () => {
  const store = new MemoryStore();
  const [one, two] = await Promise.all([1, 2].map(() => startServer(resolveOptions({ port: 0, turn: false }), store)));
  onTestFinished(() => Promise.all([one.close(), two.close()]));
  const { a, b, lobby } = await pair(one, two);
  b.send({ type: "signal", lobby: lobby.id, seat: 1, body: Uint8Array.of(1) });
  expect(await a.next("signal")).toMatchObject({ seat: 2, body: Uint8Array.of(1) });

  const moved = await resume(one, b);
  await b.closed;
  expect(moved.welcome.lobbies).toEqual([lobby]);
  a.send([lobby.id, 2, Uint8Array.of(2)]);
  expect(await moved.next("packet")).toEqual([lobby.id, 1, Uint8Array.of(2)]);
  moved.send({ type: "bye" });
  await a.event("leave");
  expect(a.events.map((event) => event.type)).toEqual(["join", "leave"]);
});
