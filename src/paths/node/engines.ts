// Chooses the WebRTC implementation on Node.
import { isIP } from "node:net";
import { PeerlaneError } from "../../protocol/errors.ts";
import type { RtcEngine } from "../engine.ts";
import { loadDataChannelEngine } from "./datachannel-engine.ts";
import { loadWeriftEngine } from "./werift-engine.ts";

const LOADERS = { "node-datachannel": loadDataChannelEngine, werift: loadWeriftEngine };
const noticed = new Set<string>();

interface EngineOptions {
  engine?: keyof typeof LOADERS;
  bindAddress?: string;
}

/** Undefined if no engine was asked for and none loads. `loopback` says that all players are on this machine. */
export async function loadEngine(options: EngineOptions, loopback: boolean): Promise<RtcEngine | undefined> {
  const { engine, bindAddress } = options;
  if (bindAddress !== undefined && !isIP(bindAddress)) {
    throw new PeerlaneError("invalid_argument", "bindAddress must be an IP address of this machine.");
  }
  const address = bindAddress ?? (loopback ? "127.0.0.1" : undefined);
  if (engine === undefined) return loadBest(address);
  if (typeof engine !== "string" || !Object.hasOwn(LOADERS, engine)) {
    throw new PeerlaneError("invalid_argument", 'engine must be "node-datachannel" or "werift".');
  }
  return LOADERS[engine](address).catch((cause) => {
    const message = `${engine} did not load. Run "npm install ${engine}", or leave out the engine option.`;
    throw new PeerlaneError("invalid_argument", message, { cause });
  });
}

async function loadBest(address: string | undefined): Promise<RtcEngine | undefined> {
  const native = await loadDataChannelEngine(address).catch(() => undefined);
  if (native) return native;
  const werift = await loadWeriftEngine(address).catch(() => undefined);
  notice(
    werift
      ? "node-datachannel did not load, so WebRTC runs on werift, which is slower."
      : 'no WebRTC engine loaded, so all game data goes through the server. Run "npm install werift@0.24".',
  );
  return werift;
}

function notice(text: string): void {
  if (!noticed.has(text)) console.warn(`peerlane: ${text}`);
  noticed.add(text);
}
