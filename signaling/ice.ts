// Tells a lobby member where the STUN and TURN relay is, with credentials for it.
import { isIPv6 } from "node:net";
import ipaddr from "ipaddr.js";
import type { IceGrant } from "../src/protocol/messages.ts";
import { turnCredentials } from "./relay/index.ts";

export interface IceSource {
  secret: string;
  credentialTtlMs: number;
  port: number;
  publicAddress: string | undefined;
  /** The IP address that the server is bound to, which may be a wildcard. */
  boundAddress: string;
  /** The relay's own idea of its address. */
  relayAddress: string | undefined;
}

/** `arrivedOn` is the server's end of the client's connection. Without a relay the grant lists no servers. */
export function grantIce(source: IceSource | undefined, clientId: string, arrivedOn: string): IceGrant {
  // Nothing in an empty grant expires, and a long life keeps clients from asking again and again.
  if (!source) return { servers: [], ttlMs: 24 * 60 * 60 * 1000 };
  const at = hostAndPort(advertisedAddress(source, arrivedOn), source.port);
  const { username, credential } = turnCredentials(source.secret, clientId, Date.now() + source.credentialTtlMs);
  return {
    servers: [{ urls: [`stun:${at}`] }, { urls: [`turn:${at}?transport=udp`], username, credential }],
    ttlMs: source.credentialTtlMs,
  };
}

function advertisedAddress(source: IceSource, arrivedOn: string): string {
  if (source.publicAddress) return source.publicAddress;
  if (ipaddr.process(source.boundAddress).range() !== "unspecified") return source.boundAddress;
  // Loopback is of no use to a player behind a reverse proxy, and a relay on a wildcard listens on IPv4 alone.
  const local = ipaddr.process(arrivedOn);
  const usable = local.kind() === "ipv4" && local.range() !== "loopback";
  return usable ? local.toString() : (source.relayAddress ?? local.toString());
}

export function isLoopback(address: string): boolean {
  return ipaddr.process(address).range() === "loopback";
}

export function hostAndPort(host: string, port: number): string {
  return isIPv6(host) ? `[${host}]:${port}` : `${host}:${port}`;
}
