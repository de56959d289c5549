// Refresh: extends or deletes an allocation (RFC 8656 section 8.2).

import { Attr, lifetime } from "../../../src/stun/attributes.ts";
import { find } from "../../../src/stun/message.ts";
import type { Allocation } from "../allocation.ts";
import { desiredLifetime, familyIn, type Outcome, type TurnRequest } from "./request.ts";

export function refresh({ message, now, allocations }: TurnRequest, allocation: Allocation): Outcome {
  const family = find(message, Attr.requestedAddressFamily);
  if (family && familyIn(family) !== allocation.family) return 443;

  const seconds = desiredLifetime(message);
  if (seconds === undefined) return 400;
  if (seconds === 0) allocations.remove(allocation);
  else allocation.expiresAt = now + seconds * 1000;
  return [lifetime(seconds)];
}
