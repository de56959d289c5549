// Keeps a relay-only connection on its relay. Asked for relay candidates only, libdatachannel still sends checks
// straight to the other side, which gives this player's address away. So the engine is bound to loopback, from where
// it can reach nothing but this funnel, and the funnel talks to the TURN server alone.
import { createSocket, type RemoteInfo } from "node:dgram";
import { lookup } from "node:dns/promises";
import { once } from "node:events";
import type { TurnServer } from "./ice-urls.ts";

export const FUNNEL_ADDRESS = "127.0.0.1";

export interface Funnel {
  /** The TURN server as the engine should be told of it. */
  server: TurnServer;
  close(): void;
}

export async function openFunnel(server: TurnServer, bindAddress: string | undefined): Promise<Funnel> {
  const { address, family } = await lookup(server.host);
  const inner = createSocket("udp4");
  const outer = createSocket(family === 6 ? "udp6" : "udp4");
  const close = (): void => {
    inner.close();
    outer.close();
  };
  let engine: RemoteInfo | undefined;
  inner.on("message", (packet, from) => {
    engine ??= from;
    if (from.port === engine.port) outer.send(packet, server.port, address);
  });
  outer.on("message", (packet, from) => {
    if (engine && from.address === address && from.port === server.port)
      inner.send(packet, engine.port, engine.address);
  });
  // A send that fails is a lost packet.
  for (const socket of [inner, outer]) socket.on("error", () => {});
  try {
    await Promise.all([
      once(inner.bind(0, FUNNEL_ADDRESS), "listening"),
      once(outer.bind(0, bindAddress), "listening"),
    ]);
  } catch (error) {
    close();
    throw error;
  }
  return { server: { ...server, host: FUNNEL_ADDRESS, port: inner.address().port }, close };
}
