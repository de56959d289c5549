// The processor time that one member of a full mesh spends.
import { setTimeout as sleep } from "node:timers/promises";
import { peerlane } from "../contenders/peerlane.js";
import { WARM_UP_SECONDS } from "../measures.js";

const MEMBERS = 16;
const CASES = { latest: { delivery: "latest" }, reliable: { delivery: "reliable" } };

async function create(t, { url, maxMembers }) {
  t.lobbies = [await (await t.peerlane.connect(url)).createLobby({ maxMembers })];
  return t.lobbies[0].code;
}

async function join(t, { url, code, count }) {
  t.lobbies = [];
  while (t.lobbies.length < count) t.lobbies.push(await (await t.peerlane.connect(url)).joinLobby(code));
}

function awaitDirect(t, members) {
  const direct = (lobby) => [...lobby.members.keys()].filter((id) => lobby.link(id).route === "direct").length;
  return t.until(() => t.lobbies.every((lobby) => direct(lobby) === members), 60_000);
}

/** The lobby's host broadcasts, and every other member sends to the host. */
function play(t, { delivery }) {
  t.received = 0;
  const message = new Uint8Array(100);
  for (const lobby of t.lobbies) {
    const socket = lobby.socket("game", { delivery });
    socket.on("message", () => t.received++);
    // Real players' frames are not in step.
    let due = performance.now() + (Math.random() * 1000) / 60;
    const frame = () => {
      if (lobby.isHost) socket.broadcast(message);
      else socket.send(lobby.host.id, message);
      due += 1000 / 60;
      setTimeout(frame, Math.max(0, due - performance.now()));
    };
    frame();
  }
}

function read(t) {
  const { user, system } = process.cpuUsage();
  return { at: performance.now(), cpuMs: (user + system) / 1000, received: t.received, rss: process.memoryUsage.rss() };
}

export default {
  order: 60,
  title: "A member of a 16-player mesh",
  method: `The measured member has a process of its own and broadcasts 100 B at 60 Hz; its processor time includes every
thread. The other 15 share one process and are all linked to each other, but send their 100 B at 60 Hz only to the
measured member, so that a small machine can carry them. It sends and receives 900 messages a second, as in a full game.`,
  seconds: 4,
  contenders: [peerlane],
  cases: CASES,
  async prepare({ lab, url, settings, seconds }) {
    const everyone = await Promise.all([0, 1].map(async () => (await lab.addHost()).node()));
    const [member, crowd] = everyone;
    const all = (task, argument) => Promise.all(everyone.map((node) => node.evaluate(task, argument)));
    const code = await member.evaluate(create, { url, maxMembers: MEMBERS });
    await crowd.evaluate(join, { url, code, count: MEMBERS - 1 });
    await all(awaitDirect, MEMBERS);
    return async () => {
      await all(play, settings);
      await sleep(WARM_UP_SECONDS * 1000);
      const before = await all(read);
      await sleep(seconds * 1000);
      const after = await all(read);
      const perMs = (who, counter) => (after[who][counter] - before[who][counter]) / (after[who].at - before[who].at);
      return {
        corePercent: 100 * perMs(0, "cpuMs"),
        receivedPerSecond: 1000 * perMs(0, "received"),
        deliveredPerSecond: 1000 * perMs(1, "received"),
        residentMegabytes: after[0].rss / 1e6,
      };
    };
  },
  figures: {
    corePercent: "Of one core, %",
    receivedPerSecond: "Received a second",
    deliveredPerSecond: "Delivered a second",
    residentMegabytes: "Resident memory, MB",
  },
  targets: Object.keys(CASES).flatMap((name) => [
    { title: `Of one core, ${name}, %`, value: (of) => of(name).corePercent, under: 25 },
    {
      title: `Messages a second each way, ${name}`,
      value: (of) => Math.min(of(name).receivedPerSecond, of(name).deliveredPerSecond),
      atLeast: 880,
    },
  ]),
};
