// The process that holds the clients of the server rows.
import { setTimeout as sleep } from "node:timers/promises";
import { percentile } from "../measures.js";
import { answerCalls } from "./calls.js";
import { PeerJsClient, PeerlaneClient } from "./clients.js";
import { SIGNALS } from "./signals.js";

const CLIENTS = { peerlane: PeerlaneClient, peerjs: PeerJsClient };
const MEMBERS = 4;
const STRAGGLERS_MS = 5000;

/** Each is a list of clients, its creator first. Neighbours are on different servers if there are several. */
let lobbies = [];
let visitors = 0;

/** Starts `task(index, dueAt)` on a schedule that does not wait for the server, so that a stall shows in full. */
async function pace(count, perSecond, task) {
  const start = performance.now();
  const running = [];
  for (let i = 0; i < count; i++) {
    const dueAt = start + (1000 * i) / perSecond;
    while (performance.now() < dueAt) await sleep(1);
    const result = task(i, dueAt);
    if (result) running.push(result);
  }
  return Promise.all(running);
}

/** The whole life of one lobby. Its members go in each of the ways that there are. */
async function visit(urls, index) {
  const url = (n) => urls[(index + n) % urls.length];
  const clients = await Promise.all(Array.from({ length: MEMBERS }, (_, n) => new PeerlaneClient().connect(url(n))));
  const [owner, resumer, leaver, vanisher] = clients;
  const { code, lobby } = await owner.create();
  await Promise.all(clients.slice(1).map((client) => client.join(code)));
  for (const [n, client] of clients.entries()) {
    const to = clients[n ^ 1];
    const heard = new Promise((resolve) => {
      to.onSignal = resolve;
    });
    for (const signal of SIGNALS) client.send(client.frameFor(to, signal));
    await Promise.all([heard, client.request("chat", { lobby, text: `Good luck, all ${index}` })]);
  }
  resumer.drop();
  await sleep(200);
  await resumer.connect(url(0));
  await leaver.request("leave", { lobby, seat: leaver.seat });
  vanisher.drop();
  await Promise.all([owner, resumer, leaver].map((client) => client.bye()));
  visitors += MEMBERS;
}

answerCalls({
  async create({ protocol, urls, count, perSecond }) {
    lobbies = await pace(count, perSecond, async (i) => {
      const client = await new CLIENTS[protocol]().connect(urls[i % urls.length]);
      return [await client.create()];
    });
  },

  /** Fills the lobbies, each new client connecting first. */
  async join({ protocol, urls, perSecond }) {
    const start = performance.now();
    const times = await pace(lobbies.length * (MEMBERS - 1), perSecond, async (i, dueAt) => {
      const [index, place] = [i % lobbies.length, 1 + Math.floor(i / lobbies.length)];
      const client = await new CLIENTS[protocol]().connect(urls[(index + place) % urls.length]);
      lobbies[index][place] = await client.join(lobbies[index][0].code);
      return performance.now() - dueAt;
    });
    return {
      joinsPerSecond: (1000 * times.length) / (performance.now() - start),
      p50Ms: percentile(times, 0.5),
      p99Ms: percentile(times, 0.99),
    };
  },

  async leave() {
    await Promise.all(lobbies.flat().map((client) => client.bye()));
    lobbies = [];
  },

  /** Clients take turns to send their neighbour one signal. Resolves to how many arrived. */
  async signal({ count, perSecond }) {
    let arrived = 0;
    const senders = lobbies.flatMap((clients) =>
      clients.map((client, n) => {
        client.onSignal = () => arrived++;
        return { client, frames: SIGNALS.map((signal) => client.frameFor(clients[n ^ 1], signal)) };
      }),
    );
    await pace(count, perSecond, (i) => {
      const { client, frames } = senders[i % senders.length];
      client.send(frames[(i + Math.floor(i / senders.length)) % frames.length]);
    });
    const deadline = performance.now() + STRAGGLERS_MS;
    while (arrived < count && performance.now() < deadline) await sleep(5);
    return arrived;
  },

  async churn({ urls, seconds, clientsPerSecond }) {
    const perSecond = clientsPerSecond / MEMBERS;
    await pace(seconds * perSecond, perSecond, (i) => visit(urls, i));
  },

  visitors: () => visitors,
});
