// Which address a connection comes from, behind proxies too, and how many each address has.
import { isIP } from "node:net";
import ipaddr from "ipaddr.js";
import { network } from "../rates.ts";

export type Range = [ipaddr.IPv4 | ipaddr.IPv6, number];

/** Reads an address or a CIDR range. */
export function parseRange(text: string): Range | undefined {
  if (!isIP(text.split("/")[0] ?? "")) return undefined;
  if (ipaddr.isValidCIDR(text)) return ipaddr.parseCIDR(text);
  if (!ipaddr.isValid(text)) return undefined;
  const address = ipaddr.process(text);
  return [address, address.kind() === "ipv4" ? 32 : 128];
}

export function isWithin(text: string, ranges: readonly Range[]): boolean {
  if (ranges.length === 0 || !ipaddr.isValid(text)) return false;
  const address = ipaddr.process(text);
  return ranges.some((range) => range[0].kind() === address.kind() && address.match(range));
}

/**
 * Each proxy appends the address that it was reached from, so the header is read from its end, and only for as long
 * as the writer is trusted. What stands before that is the client's own invention.
 */
export function clientAddress(peer: string, forwardedFor: string | undefined, proxies: readonly Range[]): string {
  const hops = forwardedFor?.split(",") ?? [];
  let address = peer;
  while (isWithin(address, proxies)) {
    // Some load balancers add the port.
    const hop = (hops.pop() ?? "").trim().replace(/^\[(.+)\](?::\d+)?$|^([\d.]+):\d+$/, "$1$2");
    if (!isIP(hop) || !ipaddr.isValid(hop)) break;
    address = ipaddr.process(hop).toString();
  }
  return address;
}

/** Counts by IPv4 address or IPv6 /64. Loopback has no limit. */
export class AddressCounts {
  private readonly limit: number;
  private readonly counts = new Map<string, number>();

  constructor(limit: number) {
    this.limit = limit;
  }

  /** False, and nothing is counted, if the address is at its limit. */
  add(address: string): boolean {
    if (isLoopback(address)) return true;
    const key = network(address);
    const count = this.counts.get(key) ?? 0;
    if (count >= this.limit) return false;
    this.counts.set(key, count + 1);
    return true;
  }

  remove(address: string): void {
    if (isLoopback(address)) return;
    const key = network(address);
    const count = this.counts.get(key) ?? 0;
    if (count > 1) this.counts.set(key, count - 1);
    else this.counts.delete(key);
  }
}

function isLoopback(address: string): boolean {
  return address === "::1" || /^(::ffff:)?127\./.test(address);
}
