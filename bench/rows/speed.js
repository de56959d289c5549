// Round trip, message rate and throughput where only the processor limits them.
import { setTimeout as sleep } from "node:timers/promises";
import { nodeDatachannel, werift } from "../contenders/data-channels.js";
import { enet } from "../contenders/enet.js";
import { peerlane } from "../contenders/peerlane.js";
import { udp } from "../contenders/udp.js";
import { awaitArrivals, measureRate, percentile, whileFlooding } from "../measures.js";
import { connectPair } from "../players.js";

const CASE = "idle link";
const WARM_UP_MS = 1000;
const BULK_BYTES = 1100;

async function messagesPerSecond({ sender, receiver }, bytes, seconds, lossy) {
  const tally = () => receiver.call("tally");
  const { bulk } = await tally();
  const measure = () => sleep(WARM_UP_MS).then(() => measureRate(tally, seconds));
  const { sent, result } = await whileFlooding(sender, bytes, measure);
  // What is still queued would be counted in the next measurement.
  if (!lossy) await awaitArrivals(receiver, "bulk", bulk + sent, 10_000);
  return result;
}

const ratio = (figure) => (of) => of(CASE)[figure] / of(CASE, "node-datachannel")[figure];

export default {
  order: 30,
  title: "Speed on an idle link",
  method: `No delay and no loss, one contender at a time. The round trip is that of a 64 B message, sent when the last
has come back. Rates are counted at the receiver while the sender keeps its queue full. Everything is reliable except
plain UDP; plain UDP and ENet are not encrypted.`,
  seconds: 1.5,
  contenders: [peerlane, nodeDatachannel, werift, enet, udp],
  cases: { [CASE]: {} },
  async prepare(trial) {
    const { seconds, contender } = trial;
    const pair = await connectPair(trial, { game: { delivery: "reliable" }, bulk: { delivery: "reliable" } });
    return async () => {
      await pair.sender.call("pingPong", { bytes: 64, ms: 2 * WARM_UP_MS });
      const times = await pair.sender.call("pingPong", { bytes: 64, ms: seconds * 1000 });
      const bulk = await messagesPerSecond(pair, BULK_BYTES, seconds, contender === udp);
      return {
        roundTripMs: percentile(times, 0.5),
        roundTripP99Ms: percentile(times, 0.99),
        megabytesPerSecond: (bulk * BULK_BYTES) / 1e6,
        messagesPerSecond: await messagesPerSecond(pair, 32, seconds, contender === udp),
      };
    };
  },
  figures: {
    roundTripMs: "Round trip p50, ms",
    roundTripP99Ms: "Round trip p99, ms",
    messagesPerSecond: "32 B messages a second",
    megabytesPerSecond: "1,100 B messages, MB/s",
  },
  charts: ["roundTripMs", "messagesPerSecond", "megabytesPerSecond"],
  targets: [
    { title: "Round trip p50 ÷ node-datachannel's", value: ratio("roundTripMs"), atMost: 1 },
    { title: "32 B messages a second ÷ node-datachannel's", value: ratio("messagesPerSecond"), atLeast: 10 },
    { title: "Throughput ÷ node-datachannel's", value: ratio("megabytesPerSecond"), atLeast: 1 },
  ],
};
