// How long a match is without a host.
import { setTimeout as sleep } from "node:timers/promises";
import { peerlane } from "../contenders/peerlane.js";
import { WARM_UP_SECONDS } from "../measures.js";

const MEMBERS = 6;
const SNAPSHOT = { bytes: 64 * 1024, everyMs: 100 };
const SILENT_MS = 2000 + 400;
/** Long enough for a second election to show, if the first did not hold. */
const SETTLE_MS = 500;

/** Every process reads the same monotonic clock. */
const clock = () => Number(process.hrtime.bigint()) / 1e6;

const leave = (host) => host.evaluate((t) => t.lobby.leave());
const kill = (host) => host.close();
const cut = (host) => host.host.cut();

const CASES = {
  "clean leave": { depart: leave, limitMs: 250 },
  "killed process": { depart: kill, limitMs: 600 },
  "silent cut": { depart: cut, limitMs: SILENT_MS },
  "no server, clean leave": { depart: leave, limitMs: 250, serverless: true },
  "no server, killed process": { depart: kill, limitMs: SILENT_MS, serverless: true },
  "no server, silent cut": { depart: cut, limitMs: SILENT_MS, serverless: true },
};

async function enter(t, { url, code }) {
  t.clock = () => Number(process.hrtime.bigint()) / 1e6;
  t.client = await t.peerlane.connect(url);
  t.lobby = await (code ? t.client.joinLobby(code) : t.client.createLobby());
  t.hosts = [];
  t.lobby.on("host", (host) => t.hosts.push({ ...host, at: t.clock(), mine: host.id === t.lobby.me }));
  return t.lobby.code;
}

function awaitDirect(t, members) {
  const direct = () => [...t.lobby.members.keys()].filter((id) => t.lobby.link(id).route === "direct");
  return t.until(() => direct().length === members);
}

async function keepSnapshots(t, { bytes, everyMs }) {
  const { createHash, randomBytes } = await t.load("node:crypto");
  setInterval(() => {
    if (!t.lobby.isHost || t.lobby.closed) return;
    const world = randomBytes(bytes);
    t.lobby.setSnapshot({ setAt: t.clock(), world, digest: createHash("sha1").update(world).digest("hex") });
  }, everyMs);
}

async function lastHost(t) {
  const { createHash } = await t.load("node:crypto");
  const { snapshot, ...host } = t.hosts.at(-1);
  const whole = snapshot && createHash("sha1").update(snapshot.world).digest("hex") === snapshot.digest;
  return { ...host, changes: t.hosts.length, snapshotSetAt: whole ? snapshot.setAt : undefined };
}

export default {
  order: 55,
  title: "When the host goes",
  method: `Six members, each in its own process behind a port-restricted NAT, are a 40 ms round trip from each other and
20 ms from the server. The host sets a snapshot of 64 KiB ten times a second, and then goes, once in each case. The time
runs until the last survivor's \`host\` event. The snapshot's age is how long before the host went it had set the one
that the new host got, whose digest is checked. \`hostTimeoutMs\` is the default, 2,000.`,
  contenders: [peerlane],
  cases: CASES,
  async prepare({ lab, settings: { depart, serverless } }) {
    // A server of its own, since some cases stop it.
    const server = await lab.serve([], { port: 8788, turnPort: 3479 });
    const start = async () => (await lab.addHost("port-restricted", { delayMs: 10 })).node();
    const players = await Promise.all(Array.from({ length: MEMBERS }, start));
    const [host, ...survivors] = players;
    const all = (nodes, task, argument) => Promise.all(nodes.map((node) => node.evaluate(task, argument)));
    const code = await host.evaluate(enter, { url: server.url });
    await all(survivors, enter, { url: server.url, code });
    await all(players, awaitDirect, MEMBERS);

    return async () => {
      await host.evaluate(keepSnapshots, SNAPSHOT);
      if (serverless) await server.stop("SIGKILL");
      await sleep(WARM_UP_SECONDS * 1000);
      const since = clock();
      await Promise.all([depart(host), all(survivors, (t) => t.until(() => t.hosts.length > 0, 10_000))]);
      await sleep(SETTLE_MS);
      const seen = await all(survivors, lastHost);
      const heir = seen.find(({ mine }) => mine);
      if (!seen.every(({ id, term }) => id === heir?.id && term === heir.term)) {
        throw new Error(`The survivors disagree: ${JSON.stringify(seen)}`);
      }
      if (seen.some(({ at }) => at < since)) throw new Error("The host was replaced before it went.");
      if (heir.snapshotSetAt === undefined) throw new Error("The new host has no whole snapshot.");
      return {
        newHostMs: heir.at - since,
        agreedMs: Math.max(...seen.map(({ at }) => at)) - since,
        snapshotAgeMs: Math.max(0, since - heir.snapshotSetAt),
        changes: Math.max(...seen.map(({ changes }) => changes)),
      };
    };
  },
  figures: {
    newHostMs: "New host runs, ms",
    agreedMs: "All agree, ms",
    snapshotAgeMs: "Snapshot's age, ms",
    changes: "Changes of host",
  },
  targets: [
    ...Object.entries(CASES).map(([name, { limitMs }]) => ({
      title: `All agree, ${name}, ms`,
      value: (of) => of(name).agreedMs,
      atMost: limitMs,
    })),
    {
      title: "Oldest snapshot, ms",
      value: (of) => Math.max(...Object.keys(CASES).map((name) => of(name).snapshotAgeMs)),
      atMost: 500,
    },
  ],
};
