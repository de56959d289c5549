// The measurements that rows share, made on a connected pair of players.
import { setTimeout as sleep } from "node:timers/promises";

const FRAMES_PER_SECOND = 60;
export const WARM_UP_SECONDS = 2;
/** How long stragglers have to arrive. */
const GRACE_MS = { reliable: 4000, unreliable: 1000 };

/** By nearest rank. */
export function percentile(values, share) {
  return values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1];
}

/** Waits until the receiver has `count` of a kind of message, or for `limitMs`. */
export async function awaitArrivals(receiver, kind, count, limitMs) {
  const deadline = performance.now() + limitMs;
  while ((await receiver.call("tally"))[kind] < count && performance.now() < deadline) await sleep(100);
}

/** Sends `perFrame` messages a frame on the channel "game", and gives the one-way latency of those after the warm-up. */
export async function measureStream({ sender, receiver }, { seconds, bytes, perFrame = 1, delivery = "reliable" }) {
  const frames = Math.round((WARM_UP_SECONDS + seconds) * FRAMES_PER_SECOND);
  const [first, total] = [WARM_UP_SECONDS * FRAMES_PER_SECOND * perFrame, frames * perFrame];
  const [, before] = await Promise.all([
    sender.call("stream", { bytes, perFrame, frames }),
    sleep(WARM_UP_SECONDS * 1000).then(() => sender.call("link")),
  ]);
  const after = await sender.call("link");
  await awaitArrivals(receiver, "timed", total, GRACE_MS[delivery]);
  const arrivals = (await receiver.call("takeArrivals")).filter(({ index }) => index >= first);
  const latencies = arrivals.map(({ sentAt, at }) => at - sentAt);
  const grown = (counter) => after[counter] - before[counter];
  return {
    p50Ms: percentile(latencies, 0.5),
    p95Ms: percentile(latencies, 0.95),
    p99Ms: percentile(latencies, 0.99),
    arrivedPercent: (100 * new Set(arrivals.map(({ index }) => index)).size) / (total - first),
    ...(after && {
      sendsPerPayload: (grown("chunksSent") + grown("chunksResent")) / grown("chunksSent"),
      linkBytesPerMessage: grown("bytesSent") / (total - first),
    }),
  };
}

/** How fast a counter grows in what `tally` resolves to, over `seconds`. */
export async function measureRate(tally, seconds, counter = "bulk") {
  const before = await tally();
  await sleep(seconds * 1000);
  const after = await tally();
  return ((after[counter] - before[counter]) * 1000) / (after.at - before.at);
}

/** Keeps the channel "bulk" full for the length of `work`. Resolves to its `result` and the number `sent`. */
export async function whileFlooding(sender, bytes, work) {
  const [sent, result] = await Promise.all([
    sender.call("flood", { bytes }),
    work().finally(() => sender.call("stop")),
  ]);
  return { sent, result };
}
