// Which addresses the relay may exchange datagrams with.
import { isIP } from "node:net";
import ipaddr from "ipaddr.js";
import { PeerlaneError } from "../../src/protocol/errors.ts";
import type { ByFamily, Endpoint, Reach } from "./loop.ts";

type Address = ipaddr.IPv4 | ipaddr.IPv6;
export type Range = [Address, number];

const ranges = (...cidrs: string[]) => cidrs.map((cidr) => ipaddr.parseCIDR(cidr));
/** ipaddr.js calls these reserved, but they lead to nothing private, and test networks use them as their internet. */
const DOCUMENTATION = ranges("192.0.2.0/24", "198.51.100.0/24", "203.0.113.0/24", "2001:db8::/32");
/** ipaddr.js calls unassigned IPv6 space unicast too, the IPv4-compatible `::a.b.c.d` included. */
const ASSIGNED = ranges("0.0.0.0/0", "2000::/3");
/** Public in form, but inside Azure it answers for the private network: its DNS and the machine's agent. */
const PLATFORM = ranges("168.63.129.16/32");
/** Loopback, and the unspecified addresses, which the kernel takes for it. */
const THIS_MACHINE = /^(127\.|0\.0\.0\.0$|::1?$)/;

function within(address: Address, list: Range[]): boolean {
  return list.some((range) => range[0].kind() === address.kind() && address.match(range));
}

/**
 * Whether an address is an ordinary host on the internet. Naming what passes, rather than what does not, also shuts out
 * each way of wrapping an IPv4 address in an IPv6 one (mapped, compatible, 6to4, Teredo, NAT64).
 */
export function isPublic(text: string): boolean {
  const address = ipaddr.parse(text);
  if (within(address, PLATFORM)) return false;
  return (address.range() === "unicast" && within(address, ASSIGNED)) || within(address, DOCUMENTATION);
}

/** Parses the operator's exceptions to the deny list. */
export function parseRanges(cidrs: readonly string[]): Range[] {
  return cidrs.map((cidr) => {
    // ipaddr.js alone would read "10/8" as 0.0.0.10/8, and "010.0.0.0/8" as octal.
    if (typeof cidr === "string" && isIP(cidr.split("/")[0] ?? "") && ipaddr.isValidCIDR(cidr)) {
      return ipaddr.parseCIDR(cidr);
    }
    throw new PeerlaneError(
      "invalid_argument",
      `The relay cannot allow ${JSON.stringify(cidr)}: write a CIDR range, such as 10.0.0.0/8 or 192.168.1.20/32.`,
    );
  });
}

export interface PolicyOptions {
  /** The addresses in relayed addresses. Without any the server answers STUN only. */
  relayAddresses: ByFamily;
  listenPort: number;
  allow: Range[];
}

export class PeerPolicy {
  readonly relayAddresses: ByFamily;
  readonly #listenPort: number;
  readonly #allow: Range[];
  #local = new Set<string>();

  constructor(options: PolicyOptions) {
    this.relayAddresses = options.relayAddresses;
    this.#listenPort = options.listenPort;
    this.#allow = options.allow;
  }

  /** Names the addresses of this machine, and returns whether they have changed. */
  setLocalAddresses(addresses: string[]): boolean {
    const before = this.#local;
    this.#local = new Set(addresses);
    return before.size !== this.#local.size || addresses.some((address) => !before.has(address));
  }

  /** Whether datagrams may cross the network to or from `peer`. Our own allocations are reached in memory instead. */
  reaches(peer: Endpoint): boolean {
    if (!this.#isOwn(peer.address)) return isPublic(peer.address) || this.#isAllowed(peer.address);
    // Relaying into the listening port would let a client nest allocations and multiply its traffic.
    return peer.port !== this.#listenPort && this.#isAllowed(peer.address);
  }

  /** {@link reaches} for a peer that holds a permission, and so has passed the deny list. Cheap enough for each packet. */
  reachesPermitted(peer: Endpoint): boolean {
    return peer.port !== 0 && (!this.#isOwn(peer.address) || this.reaches(peer));
  }

  /** {@link reachesPermitted} for every port of an address at once. */
  reachOf(address: string): Reach {
    if (!this.#isOwn(address)) return { reachable: true, barredPort: 0 };
    return { reachable: this.#isAllowed(address), barredPort: this.#listenPort };
  }

  isRelayAddress(address: string): boolean {
    return address === this.relayAddresses[4] || address === this.relayAddresses[6];
  }

  #isOwn(address: string): boolean {
    return this.isRelayAddress(address) || this.#local.has(address) || THIS_MACHINE.test(address);
  }

  #isAllowed(address: string): boolean {
    return within(ipaddr.parse(address), this.#allow);
  }
}
