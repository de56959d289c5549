// How a bulk transfer and a TCP flow share a slow link.
import { setTimeout as sleep } from "node:timers/promises";
import { BULK_BYTES, bottleneckCases, bulkPercent, RAMP_UP_MS } from "../bottleneck.js";
import { nodeDatachannel } from "../contenders/data-channels.js";
import { peerlane } from "../contenders/peerlane.js";
import { whileFlooding } from "../measures.js";
import { connectPair } from "../players.js";
import { prepareTcpFlow } from "../tcp-flow.js";

export default {
  order: 41,
  title: "A download beside TCP",
  method: `A far link with a 10 Mbit/s \`tc tbf\` bottleneck, shared with one TCP CUBIC flow that starts at the same time.
Each share is payload as a part of the bottleneck's rate.`,
  seconds: 15,
  together: true,
  contenders: [peerlane, nodeDatachannel],
  cases: bottleneckCases,
  async prepare(trial) {
    const { sender, receiver } = await connectPair(trial, { bulk: { delivery: "reliable", priority: "low" } });
    const tcp = await prepareTcpFlow(sender.host, receiver.host);
    return async () => {
      const { result } = await whileFlooding(sender, BULK_BYTES, async () => {
        await Promise.all([tcp.start(), sleep(RAMP_UP_MS)]);
        return Promise.all([receiver, tcp.receiver].map((end) => bulkPercent(end, trial.seconds)));
      });
      return { ownPercent: result[0], tcpPercent: result[1] };
    };
  },
  figures: { ownPercent: "Its share, %", tcpPercent: "TCP's share, %" },
  targets: Object.keys(bottleneckCases).flatMap((name) => [
    { title: `Peerlane's share, ${name}, %`, value: (of) => of(name).ownPercent, atLeast: 20 },
    { title: `TCP's share, ${name}, %`, value: (of) => of(name).tcpPercent, atLeast: 20 },
  ]),
};
