// How long the largest message takes from Chromium.
import { setTimeout as sleep } from "node:timers/promises";
import { chromiumChannel } from "../contenders/data-channels.js";
import { peerlane } from "../contenders/peerlane.js";
import { awaitArrivals } from "../measures.js";
import { connectPair, FAR_MS } from "../players.js";

const CASE = "clean far link";
const BYTES = 16 * 2 ** 20;
const SETTLE_MS = 500;
const LIMIT_MS = 80_000;

export default {
  order: 42,
  title: "A 16 MiB message from Chromium",
  method: `From the call to \`send\` in Chromium until Node has the last byte, on a new connection over a clean far link,
one contender at a time. A raw channel cannot take so large a message, so it gets pieces of 64 KiB.`,
  contenders: [peerlane, chromiumChannel],
  cases: { [CASE]: { conditions: { delayMs: FAR_MS }, chromium: true, needs: ["chromium"] } },
  async prepare(trial) {
    const { sender, receiver } = await connectPair(trial, { bulk: { delivery: "reliable" } });
    return async () => {
      await sleep(SETTLE_MS);
      const [start] = await Promise.all([
        sender.call("transfer", { bytes: BYTES }),
        awaitArrivals(receiver, "bulkBytes", BYTES, LIMIT_MS),
      ]);
      const { bulkBytes, lastBulkAt } = await receiver.call("tally");
      if (bulkBytes !== BYTES) throw new Error(`${bulkBytes} of ${BYTES} bytes arrived in ${LIMIT_MS} ms.`);
      return { seconds: (lastBulkAt - start) / 1000, megabytesPerSecond: BYTES / 1000 / (lastBulkAt - start) };
    };
  },
  figures: { seconds: "Time, s", megabytesPerSecond: "MB/s" },
  targets: [
    {
      title: "Time ÷ a raw reliable channel's",
      value: (of) => of(CASE).seconds / of(CASE, "raw-channel").seconds,
      atMost: 1.5,
    },
  ],
};
