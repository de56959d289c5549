// Works out which address the relay binds, and which it gives out.
import { lookup } from "node:dns/promises";
import { isIPv4, isIPv6 } from "node:net";
import { networkInterfaces } from "node:os";
import ipaddr from "ipaddr.js";
import { PeerlaneError } from "../../src/protocol/errors.ts";
import { isPublic } from "./policy.ts";

const WILDCARD = "0.0.0.0";
/** Bridges of containers and virtual machines, which other machines cannot reach. */
const VIRTUAL_INTERFACE = /^(docker|br-|veth|virbr|vmnet|vboxnet|cni|podman)/i;

export interface LocalAddress {
  name: string;
  address: string;
}

/** The IPv4 addresses of this machine, or undefined where the system will not tell. */
export function localAddresses(): LocalAddress[] | undefined {
  try {
    return Object.entries(networkInterfaces()).flatMap(([name, entries = []]) =>
      entries.filter(({ family }) => family === "IPv4").map(({ address }) => ({ name, address })),
    );
  } catch {
    // Sandboxes forbid the call, and it needs a free descriptor.
    return undefined;
  }
}

/** The address that most players could reach: a public one, else one on a real network, else whatever there is. */
export function bestAddress(candidates: LocalAddress[]): string | undefined {
  const rank = ({ name, address }: LocalAddress) => {
    if (isPublic(address)) return 0;
    const range = ipaddr.parse(address).range();
    if (range === "loopback") return 4;
    if (range === "linkLocal") return 3;
    return VIRTUAL_INTERFACE.test(name) ? 2 : 1;
  };
  return candidates.toSorted((a, b) => rank(a) - rank(b))[0]?.address;
}

/** The address to bind for `host`. Relayed addresses are IPv4, so either wildcard means every IPv4 address. */
export async function bindAddress(host: string | undefined): Promise<string> {
  if (!host) return WILDCARD;
  if (isIPv6(host)) return ipaddr.parse(host).range() === "unspecified" ? WILDCARD : host;
  return resolve(host, "host");
}

/** The address to put in relayed addresses, or undefined if there is no IPv4 address to relay on. */
export async function relayAddress(bound: string, publicAddress: string | undefined): Promise<string | undefined> {
  if (isIPv6(bound)) return undefined;
  if (!publicAddress) return bound === WILDCARD ? bestAddress(localAddresses() ?? []) : bound;
  const address = await resolve(publicAddress, "public address");
  if (isIPv4(address) && address !== WILDCARD) return address;
  throw new PeerlaneError(
    "invalid_argument",
    `The relay's public address must be the IPv4 address that players reach it at, not ${JSON.stringify(publicAddress)}.`,
  );
}

async function resolve(name: string, role: string): Promise<string> {
  try {
    return (await lookup(name, { family: 4 })).address;
  } catch (cause) {
    const message = `The relay's ${role} ${JSON.stringify(name)} is neither an IPv4 address nor a name that has one.`;
    throw new PeerlaneError("invalid_argument", message, { cause });
  }
}
