// What a relayed packet costs the server, and how long it is held up.
import { echo, RELAYS } from "../relay/servers.js";
import { PAYLOAD_BYTES, SOCKETS, startTraffic } from "../relay/traffic.js";

const RATE = 30_000;
const WARM_UP_SECONDS = 1;
const BETWEEN = "between allocations";
const TO = "to a plain peer";
const FROM = "from a plain peer";

const cpuRatio = (name) => (of) => of(name).cpuUs / of(name, "coturn").cpuUs;

export default {
  order: 75,
  title: "The relay's cost for each packet",
  method: `A generator in C sends ${RATE.toLocaleString("en-US")} packets of ${PAYLOAD_BYTES} B a second from ${SOCKETS} sockets, in a burst each
millisecond, over TURN channels. A packet counts if it reaches the right socket whole. The generator has one core and the
server the others. CPU is the user and kernel time of all the server's threads. Added latency runs from the generator's
send call to the kernel's stamp on arrival, so it includes the lab's two virtual hops. \`peerlane\` is the native loop, with
its default quotas on. coturn has a relay thread for each of its cores, no quotas and no verbose log. \`echo\` only
returns each packet, with \`recvmmsg\` and \`sendmmsg\` on one socket.`,
  seconds: 3,
  contenders: RELAYS,
  cases: {
    [BETWEEN]: { contenders: [...RELAYS, echo] },
    [TO]: { senders: ["clients"] },
    [FROM]: { senders: ["peers"] },
  },
  async prepare(trial) {
    const run = await startTraffic(trial);
    return async () => {
      await run(RATE / 4, WARM_UP_SECONDS / 2);
      await run(RATE, WARM_UP_SECONDS / 2);
      const { sent, arrived, sendingMs, cpuUs, p50Us, p99Us } = await run(RATE, trial.seconds);
      if (arrived === 0) throw new Error("No packet arrived.");
      return { cpuUs: cpuUs / arrived, p50Us, p99Us, rate: (1000 * sent) / sendingMs, lost: sent - arrived };
    };
  },
  figures: {
    cpuUs: "CPU a packet, µs",
    p50Us: "Added p50, µs",
    p99Us: "Added p99, µs",
    rate: "Sent a second",
    lost: "Packets lost",
  },
  charts: ["cpuUs"],
  targets: [
    { title: "Between allocations: CPU ÷ coturn's", value: cpuRatio(BETWEEN), atMost: 0.4 },
    { title: "To a plain peer: CPU ÷ coturn's", value: cpuRatio(TO), atMost: 0.7 },
    { title: "From a plain peer: CPU ÷ coturn's", value: cpuRatio(FROM), atMost: 0.7 },
    { title: "Packets lost", value: (of) => of(BETWEEN).lost + of(TO).lost + of(FROM).lost, atMost: 0 },
  ],
};
