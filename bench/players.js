// Starts players on lab hosts. A player runs player/player.js, and is driven by `call(method, argument)`.
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath, pathToFileURL } from "node:url";
import { build } from "esbuild";

const FOLDER = fileURLToPath(new URL("player/", import.meta.url));

/** For a contender with `stallMs`, the time after which its handshake is given up and begun again. */
const CONNECT_TRIES = 6;

/** The one-way delay of a far link. */
export const FAR_MS = 40;

/** A Node process whose transport is `player/<transport>.js`. */
export async function nodePlayer(host, transport) {
  const agent = await host.node();
  const modules = ["player", transport].map((name) => pathToFileURL(`${FOLDER}${name}.js`).href);
  await agent.evaluate(async (t, modules) => {
    const [{ createPlayer }, { createTransport }] = await Promise.all(modules.map(t.load));
    t.player = createPlayer(await createTransport(t.peerlane));
  }, modules);
  const call = (method, argument) =>
    agent.evaluate((t, { method, argument }) => t.player[method](argument), { method, argument });
  return { host, call, close: agent.close };
}

const browsers = new WeakMap();

async function launch(lab) {
  const { host, page } = await (await lab.addHost()).chromium();
  return { host, browser: page.context().browser(), address: page.url() };
}

/** A page with a process of its own. A lab's pages share one Chromium on a clean uplink, to spare the processor. */
export async function chromiumPlayer(lab, transport) {
  if (!browsers.has(lab)) browsers.set(lab, launch(lab));
  const { host, browser, address } = await browsers.get(lab);
  const contents = `import * as peerlane from "../../dist/src/index.js";
    import { createPlayer } from "./player.js";
    import { createTransport } from "./${transport}.js";
    globalThis.player = createPlayer(createTransport(peerlane));`;
  const { outputFiles } = await build({ stdin: { contents, resolveDir: FOLDER }, bundle: true, write: false });
  const page = await browser.newPage();
  await page.goto(address);
  await page.addScriptTag({ content: outputFiles[0].text });
  const call = (method, argument) =>
    page.evaluate(([method, argument]) => globalThis.player[method](argument), [method, argument]);
  return { host, call };
}

/**
 * Connects a sender to a receiver, each on a new host. The conditions are those of the receiver's uplink, and so of
 * the whole way between the two unless `senderConditions` adds to them.
 * @param {Record<string, { delivery: string, priority?: string }>} channels What to open between them, by name.
 */
export async function connectPair(trial, channels, tries = CONNECT_TRIES) {
  const { lab, url, contender, settings } = trial;
  const { kind = "open", chromium, conditions, senderConditions } = settings;
  const start = async (conditions) => contender.start(await lab.addHost(kind, conditions), lab);
  const [sender, receiver] = await Promise.all([
    chromium ? chromiumPlayer(lab, contender.inChromium) : start(senderConditions),
    start(conditions),
  ]);
  const connected = contender.connect(sender, receiver, { url, channels, stun: `stun:${lab.server.address}:3478` });
  const stalled = contender.stallMs ? [sleep(contender.stallMs, "stalled", { ref: false })] : [];
  if ((await Promise.race([connected, ...stalled])) !== "stalled") return { sender, receiver };
  await Promise.all([sender.close(), receiver.close()]);
  if (tries === 1) throw new Error(`No connection in ${CONNECT_TRIES} tries.`);
  return connectPair(trial, channels, tries - 1);
}
