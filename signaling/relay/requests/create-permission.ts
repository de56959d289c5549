// CreatePermission: lets peers exchange data with an allocation (RFC 8656 section 10.2).

import { Attr, readXorAddress } from "../../../src/stun/attributes.ts";
import type { Allocation } from "../allocation.ts";
import { familyRefusal, isPublicRelayAddress, type Outcome, refusalOf, type TurnRequest } from "./request.ts";

export function createPermission(request: TurnRequest, allocation: Allocation): Outcome {
  const { message, now } = request;
  const addresses: string[] = [];
  for (const { type, value } of message.attributes) {
    if (type !== Attr.xorPeerAddress) continue;
    const peer = readXorAddress(value, message.transactionId);
    if (!peer) return 400;
    // Clients may name any port here. Forwarding still keeps them from the server's other ports.
    const refusal = isPublicRelayAddress(peer, request)
      ? familyRefusal(peer, allocation)
      : refusalOf(peer, request, allocation);
    if (refusal) return refusal;
    addresses.push(peer.address);
  }
  if (addresses.length === 0) return 400;
  // The RFC has 508 for a full table, but Firefox gives up the whole allocation on anything but 403.
  return allocation.permit([...new Set(addresses)], now) ? [] : 403;
}
