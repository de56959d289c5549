import { expect, test } from "vitest";
import { connect, kindOf, pair, RawClient, sayHello, serve } from "./raw-client.js";

test("a joiner gets the whole lobby, and the creator hears of the join", async () => {
  const server = await serve();
  const a = await connect(server, { name: "blue" });
  const b = await connect(server, { name: "red", relay: "always", features: [], canHost: true });
  const { id, code } = await a.create({ data: { map: "docks" } });
  expect(code).toMatch(/^[2-9A-HJKMNP-Z]{6}$/);
  const fresh = { team: null, ready: false, loaded: false, finished: false };
  const red = {
    ...fresh,
    id: b.id,
    playerId: b.id,
    seat: 2,
    name: "red",
    data: { team: 1 },
    connected: true,
    relay: "always",
    features: [],
    canHost: true,
  };
  expect(await b.join(code, { data: { team: 1 } })).toEqual({
    id,
    code,
    revision: 2,
    maxMembers: 8,
    data: { map: "docks" },
    owner: a.id,
    topology: "mesh",
    hostPolicy: "best",
    hostTimeoutMs: 2000,
    succession: [],
    ...{
      peerLinks: true,
      visibility: "unlisted",
      locked: false,
      hasPassword: false,
      region: null,
      banned: [],
      chat: [],
    },
    ...{ phase: "waiting", round: 0, outcome: null, queue: null, matchId: null, backfilling: false, proposal: null },
    host: { id: a.id, seat: 1, term: 1 },
    members: [
      {
        ...fresh,
        id: a.id,
        playerId: a.id,
        seat: 1,
        name: "blue",
        data: {},
        connected: true,
        relay: "auto",
        features: [],
        canHost: true,
      },
      red,
    ],
  });
  expect(await a.next("update")).toMatchObject({ lobby: id, revision: 2, events: [{ type: "join", member: red }] });
});

test("a request may follow the hello without waiting for the welcome, on any path", async () => {
  const server = await serve();
  const client = await sayHello({ url: `${server.url}/some/path/?x=1` });
  await client.create();
  expect(client.log.map(kindOf)).toEqual(["welcome", "reply"]);
});

test("a lobby is found by its id, or by its code however it is typed", async () => {
  const server = await serve();
  const { id, code } = await (await connect(server)).create();
  const [left, right] = [code.slice(0, 3), code.slice(3)];
  for (const typed of [id, code.toLowerCase(), `${left}-${right}`, ` ${left} ${right}\n`, `${left}\u2013${right}`]) {
    expect((await (await connect(server)).join(typed)).id).toBe(id);
  }
});

test("each reason for refusing a join has its own error", async () => {
  const server = await serve();
  const game = { game: "kart", version: "2\u001b[0m" };
  const owner = await connect(server, game);
  const { code } = await owner.create({ maxMembers: 2, password: "hunter2" });
  const attempt = async (hello, body) => (await (await connect(server, hello)).ask("join", body)).error;
  const right = { lobby: code, password: "hunter2" };

  const unknown = await attempt(game, { lobby: code === "222222" ? "333333" : "222222" });
  expect(unknown.code).toBe("lobby_not_found");
  expect(await attempt({ game: "chess" }, right)).toEqual(unknown);
  expect((await attempt(game, { lobby: "O0O0O0" })).message).toMatch(/not a lobby code/);
  expect(await attempt({ ...game, version: "1" }, right)).toEqual({
    code: "version_mismatch",
    message: expect.stringMatching(/"2\?\[0m".*"1"/),
  });
  expect((await attempt(game, { lobby: code })).message).toMatch(/needs a password/);
  expect((await attempt(game, { lobby: code, password: "hunter3" })).code).toBe("wrong_password");
  expect(await attempt(game, right)).toBeUndefined();
  expect(await attempt(game, right)).toEqual({ code: "lobby_full", message: expect.stringContaining("2 of 2") });
  expect(JSON.stringify(owner.log)).not.toMatch(/hunter2|(?<!"has)password/i);
});

test("when the creator leaves, the longest-standing connected member becomes owner and host", async () => {
  const server = await serve();
  const { a, b, lobby } = await pair(server);
  const c = await connect(server);
  await c.join(lobby.code);
  b.ws.terminate();
  await c.event("presence");
  await a.ask("leave", { lobby: lobby.id, seat: 1 });
  expect((await c.next("update")).events).toEqual([
    { type: "leave", id: a.id, reason: "left" },
    { type: "owner", id: c.id },
    { type: "host", id: c.id, seat: 3, term: 2 },
  ]);
});

test("a rejoin gets a new seat, which a stale leave and stale packets do not touch", async () => {
  const { a, b, lobby } = await pair(await serve());
  await b.ask("leave", { lobby: lobby.id, seat: 2 });
  expect((await b.join(lobby.code)).members.at(-1).seat).toBe(3);
  expect(await b.ask("leave", { lobby: lobby.id, seat: 2 })).toMatchObject({ result: null });
  a.send([lobby.id, 2, Uint8Array.of(2)]);
  a.send([lobby.id, 3, Uint8Array.of(3)]);
  expect(await b.next("packet")).toEqual([lobby.id, 1, Uint8Array.of(3)]);
});

test("a lobby ends with its last member", async () => {
  const client = await connect(await serve());
  const { id, code } = await client.create();
  await client.ask("leave", { lobby: id, seat: 1 });
  for (const lobby of [id, code]) expect((await client.ask("join", { lobby })).error.code).toBe("lobby_not_found");
});

test("packets and signals are stamped with the sender's seat and come between its join and its leave", async () => {
  const server = await serve();
  const a = await connect(server);
  const { id, code } = await a.create();
  const b = await connect(server);
  await b.join(code);
  const bytes = new Uint8Array(1150).fill(7);
  b.send({ type: "signal", lobby: id, seat: 1, body: bytes });
  b.send([id, 1, bytes]);
  b.send({ type: "bye" });
  await a.event("leave");
  expect(a.log.slice(2)).toMatchObject([
    { events: [{ type: "join" }] },
    { type: "signal", lobby: id, seat: 2, body: bytes },
    [id, 2, bytes],
    { events: [{ type: "leave" }] },
  ]);
});

test("nothing is forwarded from outside a lobby, or to a seat or lobby that does not exist", async () => {
  const server = await serve();
  const { a, b, lobby } = await pair(server);
  const outsider = await connect(server);
  await outsider.create();
  await b.ask("leave", { lobby: lobby.id, seat: 2 });
  const body = Uint8Array.of(1);
  for (const [sender, id, seat] of [
    [outsider, lobby.id, 1],
    [b, lobby.id, 1],
    [a, lobby.id, 9],
    [a, "nowhere", 1],
  ]) {
    sender.send([id, seat, body]);
    sender.send({ type: "signal", lobby: id, seat, body });
    await sender.settle();
  }
  for (const client of [a, b, outsider]) {
    await client.settle();
    expect([...client.all("packet"), ...client.all("signal")]).toEqual([]);
  }
});

test("of 40 who race for 32 seats, 32 get one, see every revision once, and can signal a full mesh", async () => {
  const server = await serve();
  const clients = await Promise.all(Array.from({ length: 40 }, () => connect(server)));
  const first = await clients[0].create({ maxMembers: 32 });
  const replies = await Promise.all(clients.slice(1).map((client) => client.ask("join", { lobby: first.code })));
  expect(replies.filter((reply) => reply.error?.code === "lobby_full")).toHaveLength(8);
  const views = [first, ...replies.map((reply) => reply.result?.lobby)];
  const members = clients.map((client, i) => ({ client, view: views[i] })).filter(({ view }) => view);
  for (const { client } of members) {
    for (let n = 0; n < 32 * 10; n++) {
      client.send({ type: "signal", lobby: first.id, seat: 1 + (n % 32), body: new Uint8Array(200) });
    }
  }
  await Promise.all(members.map(({ client }) => client.settle()));
  for (const { client, view } of members) {
    await client.settle();
    const later = Array.from({ length: 32 - view.revision }, (_, i) => view.revision + 1 + i);
    expect(client.all("update").map((update) => update.revision)).toEqual(later);
    expect(client.all("signal")).toHaveLength(31 * 10);
  }
});

test("one client can join and leave 500 times in a row", async () => {
  const { a, b, lobby } = await pair(await serve());
  for (let seat = 2; seat < 502; seat++) {
    await b.ask("leave", { lobby: lobby.id, seat });
    await b.join(lobby.code);
  }
  b.send([lobby.id, 1, Uint8Array.of(1)]);
  expect(await a.next("packet")).toEqual([lobby.id, 502, Uint8Array.of(1)]);
});

test("unknown fields are ignored, and nil stands for an absent field", async () => {
  const client = await RawClient.open((await serve()).url);
  client.send({ type: "hello", protocol: 1, name: null, game: null, relay: null, resume: null, future: [1] });
  const lobby = await client.create({ maxMembers: null, password: null, data: null, future: true });
  expect(lobby).toMatchObject({ maxMembers: 8, data: {}, members: [{ name: "", relay: "auto" }] });
});
