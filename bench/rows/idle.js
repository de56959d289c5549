// What a link costs on the wire while the game sends nothing.
import { setTimeout as sleep } from "node:timers/promises";
import { nodeDatachannel, werift } from "../contenders/data-channels.js";
import { enet } from "../contenders/enet.js";
import { peerlane } from "../contenders/peerlane.js";
import { WARM_UP_SECONDS } from "../measures.js";
import { connectPair } from "../players.js";

const CASE = "idle link";

export default {
  order: 61,
  title: "The cost of an idle link",
  method: `Every packet on one player's uplink, in both directions, with its IP and UDP or TCP headers. For Peerlane that
includes the connection to the server.`,
  seconds: 10,
  together: true,
  contenders: [peerlane, nodeDatachannel, werift, enet],
  cases: { [CASE]: { conditions: { delayMs: 10 }, needs: ["tcpdump"] } },
  async prepare(trial) {
    const { receiver } = await connectPair(trial, { game: { delivery: "reliable" } });
    return async () => {
      const capture = await receiver.host.capture();
      const start = Date.now() + WARM_UP_SECONDS * 1000;
      const end = start + trial.seconds * 1000;
      await sleep(end - Date.now());
      const packets = (await capture.stop()).filter(({ timeMs }) => timeMs >= start && timeMs < end);
      return {
        bytesPerSecond: packets.reduce((sum, { bytes }) => sum + bytes, 0) / trial.seconds,
        packetsPerSecond: packets.length / trial.seconds,
      };
    };
  },
  figures: { bytesPerSecond: "Bytes a second", packetsPerSecond: "Packets a second" },
  targets: [{ title: "Bytes a second", value: (of) => of(CASE).bytesPerSecond, under: 1000 }],
};
