// The package's entry on Node.
import { isIP } from "node:net";
import { WebSocket } from "ws";
import { connectOn, type ServerAddress } from "./client/connect.ts";
import type { Platform, PlatformSocket } from "./client/platform.ts";
import type { Client, ConnectOptions } from "./client/types.ts";
import { loadDataChannelEngine } from "./paths/node/datachannel-engine.ts";
import { PeerlaneError } from "./protocol/errors.ts";

export * from "./index.ts";

/** On a dead network a closing socket would otherwise keep the process alive for half a minute. */
const CLOSE_TIMEOUT_MS = 500;

const node: Platform = {
  openSocket(url) {
    const options = { perMessageDeflate: false, closeTimeout: CLOSE_TIMEOUT_MS };
    return new WebSocket(url, options) as unknown as PlatformSocket;
  },
  async loadEngine({ bindAddress }, loopback) {
    if (bindAddress !== undefined && !isIP(bindAddress)) {
      throw new PeerlaneError("invalid_argument", "bindAddress must be an IP address of this machine.");
    }
    try {
      return await loadDataChannelEngine(bindAddress ?? (loopback ? "127.0.0.1" : undefined));
    } catch {
      console.warn("peerlane: node-datachannel did not load, so all game data goes through the server.");
      return undefined;
    }
  },
};

/** Connects to a Peerlane server. Fails with `server_unreachable`, or with the server's reason for refusing. */
export function connect(server: ServerAddress, options?: ConnectOptions): Promise<Client> {
  return connectOn(node, server, options);
}
