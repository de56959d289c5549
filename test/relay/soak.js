// `node test/relay/soak.js`: in real time, a relayed link outlasts its credential and two refreshes. Takes 19 minutes.
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { Class, decode, Method } from "../../dist/src/stun/message.js";
import { createLab, whyNoLab } from "../lab/index.js";
import { settle } from "../nat/players.js";
import { meetThroughCloud, TURN_PORT } from "./cloud.js";

/** node-datachannel refreshes every nine. A shorter run shows only that this script works, and fails. */
const MINUTES = Number(process.argv[2] ?? 19);
const MESSAGES = Math.round(MINUTES * 60);
const log = (text) => console.log(`${new Date().toISOString()} ${text}`);

/** Runs on a player: sends a numbered message each second, and notes each route that the link has. */
function play(t, count) {
  // Unreliable, so that no resend can hide a loss.
  const socket = t.lobby.socket("beat", { delivery: "unreliable" });
  t.heard = new Set();
  t.seen = new Set();
  socket.on("message", (n) => t.heard.add(n));
  setInterval(() => t.seen.add(t.routes().join()), 50);
  t.start = async () => {
    for (let n = 0; n < count; n++) {
      socket.broadcast(n);
      await t.sleep(1000);
    }
  };
}

const reason = whyNoLab(["tcpdump"]);
assert(!reason, reason);
const lab = await createLab();
try {
  const { cloud, players, url } = await meetThroughCloud(lab, { credentialTtlMs: 60_000 });
  const onBoth = (task, argument) => Promise.all(players.map((player) => player.evaluate(task, argument)));
  const state = () => onBoth((t) => ({ heard: t.heard.size, routes: [...t.seen] }));
  assert.deepEqual(await settle(players, ["turn"]), ["turn", "turn"]);
  log(await players[0].evaluate(async (_, url) => (await fetch(`${url.replace("ws", "http")}/health`)).text(), url));
  // Both sides finish gathering, so that any later Allocate belongs to a new connection.
  await sleep(3000);
  const capture = await cloud.capture(`udp port ${TURN_PORT} and udp[8] < 0x40`);
  await onBoth(play, MESSAGES);
  const progress = setInterval(async () => log(JSON.stringify(await state())), 60_000);
  await onBoth((t) => t.start()).finally(() => clearInterval(progress));

  const packets = (await capture.stop()).map((packet) => ({ ...packet, ...decode(packet.payload) }));
  const granted = (method, { host }) =>
    packets.filter((p) => p.method === method && p.class === Class.success && p.to === host.publicAddress);
  const results = (await state()).map((result, i) => {
    const ports = granted(Method.refresh, players[i]).map(({ toPort }) => toPort);
    const refreshes = Math.max(0, ...ports.map((port) => ports.filter((other) => other === port).length));
    return { ...result, refreshes, newAllocations: granted(Method.allocate, players[i]).length };
  });
  log(`each sent ${MESSAGES}: ${JSON.stringify(results)}`);
  for (const { refreshes: _, ...result } of results) {
    assert.deepEqual(result, { heard: MESSAGES, routes: ["turn"], newAllocations: 0 });
  }
  // A link needs a relay at one end only, and the allocation that it does not use is left to lapse.
  assert(
    results.some(({ refreshes }) => refreshes >= 2),
    "No allocation was refreshed twice.",
  );
  log("passed");
} finally {
  await lab.close();
}
