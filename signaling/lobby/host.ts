// Who hosts a lobby: its creator, and after each host's departure the senior member, in a new term.
import { findMember, type Host, type Lobby, seniorMember } from "./state.ts";

export function firstHost(creatorId: string): Host {
  return { id: creatorId, term: 1 };
}

/** The host that must take over now that the members have changed, if any. */
export function nextHost(lobby: Lobby): Host | undefined {
  if (findMember(lobby, lobby.host.id)) return undefined;
  const successor = seniorMember(lobby.members);
  return successor && { id: successor.id, term: lobby.host.term + 1 };
}
