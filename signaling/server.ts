// Puts a server together from its TCP port, relay and gateway, and takes it apart again.
import type { AddressInfo } from "node:net";
import { Gateway } from "./gateway/gateway.ts";
import { listen, stopListening } from "./http.ts";
import { hostAndPort, type IceSource, isLoopback } from "./ice.ts";
import type { Settings } from "./options.ts";
import { startRelay } from "./relay/index.ts";
import type { Store } from "./store/store.ts";

/** A running server. */
export interface Server {
  /** `ws://host:port`, with the host as it was given and the port that was opened. */
  readonly url: string;
  /** The TCP port for HTTP and WebSocket. */
  readonly port: number;
  /** True when only this machine can reach the server. */
  readonly loopback: boolean;
  /** The UDP port of STUN and TURN, and the relay's address if it knows one. Absent with `turn: false`. */
  readonly turn: { readonly port: number; readonly address: string | undefined } | undefined;
  /** Drops every connection and frees the ports. Members are not told to leave: links on WebRTC carry on. */
  close(): Promise<void>;
}

/** The server closes `store` when it is closed itself. */
export async function startServer(settings: Settings, store: Store): Promise<Server> {
  const { host, publicAddress, turn, limits, log } = settings;
  const http = await listen(settings);
  // The relay binds to the resolved address, so that a name with several addresses cannot part the two.
  const { address: boundAddress, port } = http.address() as AddressInfo;

  let relay: Awaited<ReturnType<typeof startRelay>> | undefined;
  let ice: IceSource | undefined;
  if (turn) {
    const { secret, allow, credentialTtlMs } = turn;
    try {
      relay = await startRelay({ host: boundAddress, port: turn.port, publicAddress, secret, allow, log });
    } catch (error) {
      await stopListening(http);
      throw error;
    }
    ice = { secret, credentialTtlMs, port: relay.port, publicAddress, boundAddress, relayAddress: relay.address };
  }

  const loopback = isLoopback(boundAddress);
  const gateway = new Gateway({ store, limits, log, ice, loopback });
  http.on("upgrade", (request, socket, head) => gateway.upgrade(request, socket, head));
  const url = `ws://${hostAndPort(host, port)}`;
  log.info({ url, turnPort: relay?.port }, "listening");

  async function stop(): Promise<void> {
    await Promise.all([stopListening(http), gateway.close(), relay?.close()]);
    await store.close();
    log.info("closed");
  }
  let stopped: Promise<void> | undefined;
  return {
    url,
    port,
    loopback,
    turn: relay && { port: relay.port, address: relay.address },
    close: () => (stopped ??= stop()),
  };
}
