// What the UDP tunnel adds to a game's round trip.
import { percentile, WARM_UP_SECONDS } from "../measures.js";
import { FAR_MS } from "../players.js";

const GAME = new URL("../player/udp-echo.js", import.meta.url).href;
const GAME_PORT = 7777;
const RATE = 60;
const IDLE = "idle link";
const LOSSY = "5% loss, far";

const tunnel = {
  name: "peerlane",
  async reach(home, away, url) {
    const host = home.peerlane(["host", GAME_PORT, "--server", url]);
    const join = away.peerlane(["join", (await host.event("ready")).code, "--server", url]);
    await Promise.all([host, join].map((command) => command.event("route", { route: "direct" })));
    return join.event("ready");
  },
};
const udp = { name: "udp", reach: (home) => ({ host: home.address, port: GAME_PORT }) };

const added = (name, figure) => (of) => of(name)[figure] - of(name, "udp")[figure];

export default {
  order: 70,
  title: "The UDP tunnel",
  method: `A UDP client sends 100 B at 60 Hz to an echo server, straight or through \`peerlane join\` and
\`peerlane host\`. The figures are round trips. Every process sleeps between datagrams, so they include waking it.`,
  seconds: 20,
  together: true,
  contenders: [tunnel, udp],
  cases: { [IDLE]: {}, [LOSSY]: { conditions: { delayMs: FAR_MS, loss: 0.05 } } },
  async prepare({ lab, url, contender, settings, seconds }) {
    const [home, away] = await Promise.all([lab.addHost("open"), lab.addHost("open", settings.conditions)]);
    const [server, client] = await Promise.all([home.node(), away.node()]);
    const call = (agent, name, argument) =>
      agent.evaluate(async (t, [game, name, argument]) => (await t.load(game))[name](argument), [GAME, name, argument]);
    await call(server, "serve", GAME_PORT);
    const { host, port } = await contender.reach(home, away, url);
    return async () => {
      const first = WARM_UP_SECONDS * RATE;
      const measured = Math.round(seconds * RATE);
      const times = await call(client, "play", { host, port, bytes: 100, rate: RATE, count: first + measured, first });
      return {
        p50Ms: percentile(times, 0.5),
        p99Ms: percentile(times, 0.99),
        arrivedPercent: (100 * times.length) / measured,
      };
    };
  },
  figures: { p50Ms: "Round trip p50, ms", p99Ms: "Round trip p99, ms", arrivedPercent: "Came back, %" },
  targets: [
    { title: "Idle link: p50 − plain UDP's, ms", value: added(IDLE, "p50Ms"), atMost: 0.5 },
    { title: "5% loss: p99 − plain UDP's, ms", value: added(LOSSY, "p99Ms"), atMost: 10 },
  ],
};
