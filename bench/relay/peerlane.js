// Peerlane's relay alone in a process. It collects garbage whenever a line comes in, and says so.
import { createInterface } from "node:readline";
import { getHeapSpaceStatistics } from "node:v8";
import { startRelay } from "../../dist/signaling/relay/index.js";

const options = JSON.parse(process.argv[2]);
const relay = await startRelay(options);
if (relay.loop !== options.loop) throw new Error(`The ${options.loop} loop does not run. ${relay.loopNotice}`);
console.log("ready");
for await (const line of createInterface({ input: process.stdin })) {
  globalThis.gc({ type: "major", execution: "sync", flavor: "last-resort" });
  const young = getHeapSpaceStatistics().find(({ space_name }) => space_name === "new_space");
  console.log(JSON.stringify({ event: "collected", id: Number(line), youngBytes: young.physical_space_size }));
}
await relay.close();
