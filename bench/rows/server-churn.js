// Whether a server keeps anything of the clients that have gone.
import { setTimeout as sleep } from "node:timers/promises";
import { lone, memoryOf, startLoad } from "../server/deployments.js";

const CLIENTS_PER_SECOND = 20;
const CASE = `${CLIENTS_PER_SECOND} clients a second`;
const SAMPLES = 10;
/** Until this sample the compiler is still adding code to the heap. */
const WARM = 3;

export default {
  order: 93,
  title: "The server under churn",
  method: `Four clients connect, meet in a public lobby, signal and chat. One drops and resumes, one leaves, and one
drops for good, so that its seat expires. Five such lobbies start every second. Memory is read ${SAMPLES} times, evenly spaced and under
load, each after a forced collection; the heap includes buffers. Growth is from reading ${WARM} to the last.`,
  seconds: 600,
  contenders: [lone],
  cases: { [CASE]: {} },
  async prepare({ lab, contender, seconds }) {
    const { servers, urls } = await contender.start(lab);
    const load = await startLoad(lab);
    async function sample() {
      const samples = [];
      const start = performance.now();
      for (let i = 1; i <= SAMPLES; i++) {
        await sleep(start + (1000 * seconds * i) / SAMPLES - performance.now());
        samples.push(await memoryOf(servers));
      }
      return samples;
    }
    return async () => {
      const churn = load.call("churn", { urls, seconds, clientsPerSecond: CLIENTS_PER_SECOND });
      const [samples] = await Promise.all([sample(), churn]);
      const series = (key, unit, digits) => samples.map((it) => (it[key] / unit).toFixed(digits)).join(" ");
      const growth = (key) => 100 * (samples.at(-1)[key] / samples[WARM - 1][key] - 1);
      return {
        clients: await load.call("visitors"),
        heapMb: series("heap", 1e6, 1),
        rssMb: series("rss", 1e6, 0),
        heapPercent: growth("heap"),
        rssPercent: growth("rss"),
      };
    };
  },
  figures: {
    clients: "Clients",
    heapMb: "Heap, MB",
    heapPercent: "Growth, %",
    rssMb: "Resident, MB",
    rssPercent: "Growth, %",
  },
  targets: [
    { title: "Growth of the heap, %", value: (of) => of(CASE).heapPercent, atMost: 5 },
    { title: "Growth of resident memory, %", value: (of) => of(CASE).rssPercent, atMost: 10 },
  ],
};
