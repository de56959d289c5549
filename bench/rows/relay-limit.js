// The highest packet rate that the relay carries without loss.
import { echo, RELAYS } from "../relay/servers.js";
import { startTraffic } from "../relay/traffic.js";

const FIRST_RATE = 20_000;
const HALVINGS = 3;
/** A longer wait means that a buffer is filling, and would overflow in a longer run. */
const MAX_P99_US = 20_000;
/** How much longer than planned the generator may take before the rate counts as beyond it. */
const MAX_OVERRUN = 1.02;
const BETWEEN = "between allocations";

export default {
  order: 76,
  title: "The relay's highest rate without loss",
  method: `The same set-up as for the cost of a packet. The rate doubles until a step fails, and then the gap is halved
${HALVINGS} times. A step passes if every packet arrives and the p99 stays under ${MAX_P99_US / 1000} ms. Where the limit is the generator,
it could send no faster, and the server's own limit is higher. With plain peers, half of the packets go each way.`,
  seconds: 1,
  contenders: RELAYS,
  cases: { [BETWEEN]: { contenders: [...RELAYS, echo] }, "with plain peers": { senders: ["clients", "peers"] } },
  async prepare(trial) {
    const run = await startTraffic(trial);
    let best = { rate: 0 };
    let failed;
    async function step(rate) {
      const { sent, arrived, sendingMs, cpuUs, p99Us } = await run(rate, trial.seconds);
      if (arrived < sent || p99Us > MAX_P99_US) failed = { rate, limit: "server" };
      else if (sendingMs > trial.seconds * 1000 * MAX_OVERRUN) failed = { rate, limit: "generator" };
      else best = { rate, p99Us, cpuUs: cpuUs / arrived };
    }
    return async () => {
      await run(FIRST_RATE / 2, 0.5);
      for (let rate = FIRST_RATE; !failed; rate *= 2) await step(rate);
      for (let i = 0; i < HALVINGS; i++) await step((best.rate + failed.rate) / 2);
      return { ...best, limit: failed.limit };
    };
  },
  figures: { rate: "Packets a second", limit: "Limited by", cpuUs: "CPU a packet, µs", p99Us: "Added p99, µs" },
  charts: ["rate"],
  targets: [
    {
      title: "Between allocations: rate ÷ coturn's",
      value: (of) => of(BETWEEN).rate / of(BETWEEN, "coturn").rate,
      atLeast: 1,
    },
  ],
};
