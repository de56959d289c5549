// The caller's mistakes that sockets and requests have in common.
import { PeerlaneError } from "../protocol/errors.ts";

export function invalid(message: string): PeerlaneError {
  return new PeerlaneError("invalid_argument", message);
}

export function closed(): PeerlaneError {
  return new PeerlaneError("closed", 'You are no longer in this lobby. Stop sending on its "close" event.');
}

export function notAMember(id: string): PeerlaneError {
  return new PeerlaneError("member_not_found", `${JSON.stringify(id)} is not in this lobby. Check lobby.members.`);
}
