// The latency of unreliable state under loss, and how much of it arrives.
import { chromiumChannel, nodeDatachannel, werift } from "../contenders/data-channels.js";
import { enet } from "../contenders/enet.js";
import { peerlane } from "../contenders/peerlane.js";
import { udp } from "../contenders/udp.js";
import { measureStream } from "../measures.js";
import { connectPair, FAR_MS } from "../players.js";

const [NODE, CHROMIUM] = ["Node, 5% loss", "Chromium, 2% loss"];

export default {
  order: 20,
  title: "Unreliable messages under loss",
  method: `Three 1,000 B messages a frame at 60 Hz, on a far link. Raw data channels are unordered with
\`maxRetransmits: 0\`, and ENet's packets are unsequenced. What is still queued 1 s after the last send counts as lost.`,
  seconds: 15,
  together: true,
  contenders: [peerlane, udp, enet, nodeDatachannel, werift],
  cases: {
    [NODE]: { conditions: { delayMs: FAR_MS, loss: 0.05 } },
    [CHROMIUM]: {
      conditions: { delayMs: FAR_MS, loss: 0.02 },
      chromium: true,
      needs: ["chromium"],
      contenders: [peerlane, chromiumChannel],
    },
  },
  async prepare(trial) {
    const delivery = "unreliable";
    const pair = await connectPair(trial, { game: { delivery } });
    return () => measureStream(pair, { seconds: trial.seconds, bytes: 1000, perFrame: 3, delivery });
  },
  figures: { p50Ms: "p50, ms", p95Ms: "p95, ms", p99Ms: "p99, ms", arrivedPercent: "Arrived, %" },
  charts: ["p99Ms", "arrivedPercent"],
  targets: [
    { title: "Arrived from Node, %", value: (of) => of(NODE).arrivedPercent, atLeast: 93 },
    { title: "p99 from Node − plain UDP's, ms", value: (of) => of(NODE).p99Ms - of(NODE, "udp").p99Ms, atMost: 10 },
    { title: "Arrived from Chromium, %", value: (of) => of(CHROMIUM).arrivedPercent, atLeast: 45 },
    { title: "p95 from Chromium, ms", value: (of) => of(CHROMIUM).p95Ms, under: 150 },
  ],
};
