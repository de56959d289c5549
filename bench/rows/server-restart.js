// How long clients take to move when one of two servers goes.
import { setTimeout as sleep } from "node:timers/promises";
import { onRedis, startRedis } from "../server/deployments.js";

const LIMIT_MS = 3000;
const SETTLE_MS = 500;

const CASES = {
  "killed, 200 playing": { signal: "SIGKILL", lobbies: 50, playing: true },
  "rolling restart, 200 playing": { signal: "SIGTERM", lobbies: 50, playing: true },
  "killed, 1,000 in lobbies": { signal: "SIGKILL", lobbies: 250 },
  "rolling restart, 1,000 in lobbies": { signal: "SIGTERM", lobbies: 250 },
};

/** Every process reads the same monotonic clock. */
const clock = () => Number(process.hrtime.bigint()) / 1e6;

async function enter(t, { urls, lobbies, playing }) {
  t.players = [];
  t.upsets = [];
  async function fill() {
    const group = [];
    for (let n = 0; n < 4; n++) {
      const client = await t.peerlane.connect(n % 2 ? urls.toReversed() : urls, { relay: "always" });
      const lobby = await (n ? client.joinLobby(group[0].lobby.code) : client.createLobby({ peerLinks: !!playing }));
      for (const event of ["leave", "close", "detached"])
        lobby.on(event, (why) => t.upsets.push(`${event} ${why?.message ?? ""}`));
      group.push({ client, lobby, id: client.id, sent: 0, heard: new Map(), group });
    }
    await t.until(() => group.every(({ lobby }) => lobby.members.size === 4));
    t.players.push(...group);
  }
  for (let i = 0; i < lobbies; i += 50) await Promise.all(Array.from({ length: 50 }, fill));
  for (const player of t.players) {
    player.client.on("connection", (state) => {
      if (state === "connected") player.resumedAt = Number(process.hrtime.bigint()) / 1e6;
    });
    if (!playing) continue;
    player.socket = player.lobby.socket("numbers");
    player.socket.on("message", (number, from) => {
      if (number !== (player.heard.get(from) ?? 0)) t.upsets.push("a message out of turn");
      player.heard.set(from, number + 1);
    });
  }
  if (playing)
    t.timer = setInterval(() => t.players.map((it) => it.lobby.closed || it.socket.broadcast(it.sent++)), 200);
}

/** Waits until at least `count` have reconnected, and nobody is still trying. */
async function lastResume(t, count) {
  const times = () => t.players.flatMap(({ resumedAt }) => resumedAt ?? []);
  const settled = () => t.players.every(({ client }) => client.connection !== "reconnecting");
  await t.until(() => times().length >= count && settled(), 20_000);
  return Math.max(0, ...times());
}

/** Throws unless the match is as it would have been with no failure. */
async function verify(t) {
  clearInterval(t.timer);
  if (t.upsets.length > 0) throw new Error(`Players saw: ${[...new Set(t.upsets)].join(", ")}.`);
  await Promise.all(t.players.map(({ lobby }) => lobby.setMemberData({ done: true })));
  const upToDate = (to, from) =>
    to.lobby.members.get(from.id)?.data.done && (to === from || (to.heard.get(from.id) ?? 0) === from.sent);
  await t.until(() => t.players.every((to) => to.group.every((from) => upToDate(to, from))), 20_000);
  if (t.players.some(({ client, id }) => client.id !== id)) t.upsets.push("a new id");
  if (t.upsets.length > 0) throw new Error(`Players saw: ${[...new Set(t.upsets)].join(", ")}.`);
}

export default {
  order: 92,
  title: "When a server goes",
  method: `Two servers share a Redis, and each has two members of every lobby of four. The clients are the library's, all in
one process and with no network delay. Those who play send each other five reliable messages a second, over the WebSocket.
A kill is timed until the last of that server's clients is connected again. In a rolling restart each server in turn gets
SIGTERM and is started again; the time is the longer of the two until the process has exited and its clients have
resumed. The second has all the clients by then. A \`leave\`, a new id or a lost message fails the row.`,
  contenders: [onRedis],
  cases: CASES,
  async prepare({ lab, settings: { signal, lobbies, playing } }) {
    const redis = await startRedis(lab);
    const serve = (n) => lab.serve(["--redis", redis.url, "--turn-off"], { port: 8800 + n, turnPort: 3500 + n });
    const servers = await Promise.all([0, 1].map(serve));
    const players = await lab.server.node();
    await players.evaluate(enter, { urls: servers.map(({ url }) => url), lobbies, playing });

    async function kill() {
      const since = clock();
      await servers[0].stop(signal);
      return { moved: 2 * lobbies, resumedMs: (await players.evaluate(lastResume, 2 * lobbies)) - since };
    }
    async function roll() {
      const times = [];
      for (const [n, server] of servers.entries()) {
        const since = clock();
        const { code } = await server.stop(signal);
        if (code !== 0) throw server.failure(`ended with ${code}`);
        const exitedAt = clock();
        times.push(Math.max(exitedAt, await players.evaluate(lastResume, 0)) - since);
        await serve(n);
      }
      return { moved: 4 * lobbies, resumedMs: Math.max(...times) };
    }
    return async () => {
      await sleep(SETTLE_MS);
      const figures = await (signal === "SIGKILL" ? kill() : roll());
      await players.evaluate(verify);
      return figures;
    };
  },
  figures: { moved: "Clients that move at once", resumedMs: "All have resumed, ms" },
  targets: Object.keys(CASES).map((name) => ({
    title: `All have resumed, ${name}, ms`,
    value: (of) => of(name, onRedis.name).resumedMs,
    atMost: LIMIT_MS,
  })),
};
