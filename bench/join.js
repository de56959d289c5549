// How long from calling `joinLobby` until the host has the joiner's first message, beside the round trip to the
// server in the same run. The target is three round trips plus 50 ms. Needs the NAT lab and a build.
// Usage: node bench/join.js [--json]
import { createLab, whyNoLab } from "../test/lab/index.js";

const JOINS = 15;
const DELAYS_MS = [10, 40];

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const round = (value) => Math.round(value * 10) / 10;

/** A TCP handshake is one round trip. */
async function timeRoundTrip(t, url) {
  const { connect } = await t.load("node:net");
  const { hostname, port } = new URL(url);
  const start = performance.now();
  const socket = connect(port, hostname);
  await new Promise((resolve, reject) => socket.on("connect", resolve).on("error", reject));
  socket.destroy();
  return performance.now() - start;
}

/** One join between two fresh processes, so that loading the WebRTC engine and cold code are counted. */
async function timeJoin(url, machines) {
  const [host, joiner] = await Promise.all(machines.map((machine) => machine.node()));
  const code = await host.evaluate(async (t, url) => {
    const lobby = await (await t.peerlane.connect(url)).createLobby();
    t.arrival = new Promise((resolve) => lobby.socket("hello").on("message", () => resolve(process.hrtime.bigint())));
    return lobby.code;
  }, url);
  await joiner.evaluate(async (t, url) => {
    t.client = await t.peerlane.connect(url);
  }, url);
  const roundTripMs = await joiner.evaluate(timeRoundTrip, url);
  const start = await joiner.evaluate(async (t, code) => {
    const start = process.hrtime.bigint();
    const lobby = await t.client.joinLobby(code);
    lobby.socket("hello").send(lobby.host.id, "hello");
    return start;
  }, code);
  // Both processes read the same monotonic clock.
  const joinMs = Number((await host.evaluate((t) => t.arrival)) - start) / 1e6;
  await Promise.all([host.close(), joiner.close()]);
  return { joinMs, roundTripMs };
}

async function measure(lab, url, delayMs) {
  const machines = await Promise.all([0, 1].map(() => lab.addHost("port-restricted", { delayMs })));
  const runs = [];
  for (let i = 0; i < JOINS; i++) runs.push(await timeJoin(url, machines));
  const roundTripMs = median(runs.map((run) => run.roundTripMs));
  const times = runs.map((run) => run.joinMs);
  return {
    roundTripMs: round(roundTripMs),
    medianMs: round(median(times)),
    worstMs: round(Math.max(...times)),
    medianRoundTrips: round(median(times) / roundTripMs),
    targetMs: round(3 * roundTripMs + 50),
  };
}

const reason = whyNoLab();
if (reason) {
  console.error(reason);
  process.exit(1);
}
const lab = await createLab();
try {
  const { url } = await lab.serve();
  const rows = [];
  for (const delayMs of DELAYS_MS) rows.push(await measure(lab, url, delayMs));
  if (process.argv.includes("--json")) console.log(JSON.stringify(rows));
  else console.table(rows);
} finally {
  await lab.close();
}
