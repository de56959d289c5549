// Who counts as one sender, for the limits that go by address.
import ipaddr from "ipaddr.js";

/** An IPv4 address, or the /64 of an IPv6 one, since a single machine can use all of that. */
export function sourceOf(address: string): string {
  return address.includes(":") ? ipaddr.IPv6.parse(address).parts.slice(0, 4).join(":") : address;
}
