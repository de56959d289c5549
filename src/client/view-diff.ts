// Works out what happened in a lobby while a client was away.
import type { LobbyEvent, LobbyView } from "../protocol/messages.ts";

/** The events that lead from these members (id to seat) to the view. Those that change nothing are harmless. */
export function eventsBetween(seats: ReadonlyMap<string, number>, view: LobbyView): LobbyEvent[] {
  const events: LobbyEvent[] = [];
  for (const [id, seat] of seats) {
    if (!view.members.some((member) => member.seat === seat)) events.push({ type: "leave", id, reason: "lost" });
  }
  for (const member of view.members) {
    const { id, seat, connected } = member;
    events.push(seats.get(id) === seat ? { type: "presence", id, connected } : { type: "join", member });
  }
  events.push({ type: "owner", id: view.owner }, { type: "host", ...view.host });
  return events;
}
