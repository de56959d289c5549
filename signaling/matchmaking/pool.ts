// The tickets that could share a match, in order of skill, so that a ticket's nearest are its neighbours.
import type { WaitingTicket } from "../directory/entry.ts";
import { allowance, type QueueOptions } from "./queues.ts";

export interface Candidate {
  readonly ticket: WaitingTicket;
  readonly size: number;
  readonly skill: number;
  readonly window: number;
  /** The regions that it would play in; undefined for any. */
  readonly regions: readonly string[] | undefined;
  /** Its players who are on another ticket too. Nearly always none, which spares comparing ids. */
  readonly sharedPlayers: readonly string[];
  taken: boolean;
  /** Neighbours that are not taken, or for a taken one, those that were not at the time. */
  below: Candidate | undefined;
  above: Candidate | undefined;
}

const NOBODY: readonly string[] = [];

export function playersWithSeveralTickets(tickets: readonly WaitingTicket[]): Set<string> {
  const [once, again] = [new Set<string>(), new Set<string>()];
  for (const { players } of tickets) {
    for (const { playerId } of players) if (once.size === once.add(playerId).size) again.add(playerId);
  }
  return again;
}

export class Pool {
  readonly oldestFirst: Candidate[];
  private readonly bySkill: Candidate[];

  constructor(tickets: readonly WaitingTicket[], queue: QueueOptions, shared: ReadonlySet<string>, now: number) {
    const isShared = ({ playerId }: { playerId: string }): boolean => shared.has(playerId);
    const lists = new RegionLists();
    const all: Candidate[] = tickets
      .toSorted((a, b) => a.since - b.since)
      .map((ticket) => ({
        ticket,
        size: ticket.players.length,
        skill: ticket.skill,
        window: allowance(queue.skillWindow, now - ticket.since),
        regions: regionsOf(ticket, queue, now, lists),
        sharedPlayers:
          shared.size > 0 && ticket.players.some(isShared)
            ? ticket.players.filter(isShared).map(({ playerId }) => playerId)
            : NOBODY,
        taken: false,
        below: undefined,
        above: undefined,
      }));
    // Where skill is not used it is equal throughout, and those who share a region must still be neighbours.
    const skills = new Float64Array(all.map(({ skill }) => skill));
    const at = (index: number): Candidate => all[index] as Candidate;
    const order = all
      .map((_, index) => index)
      .sort((a, b) => (skills[a] as number) - (skills[b] as number) || compareRegions(at(a), at(b)));
    // Copying them in this order makes neighbours in skill neighbours in memory.
    for (const index of order) all[index] = { ...at(index) };
    this.oldestFirst = all;
    this.bySkill = order.map(at);
    let below: Candidate | undefined;
    for (const candidate of this.bySkill) {
      candidate.below = below;
      if (below) below.above = candidate;
      below = candidate;
    }
  }

  /** Offers `visit` the free candidates nearest in skill, until it returns false or they are further than `window`. */
  around(centre: Candidate | number, window: number, visit: (candidate: Candidate) => boolean): void {
    const skill = typeof centre === "number" ? centre : centre.skill;
    let { below, above } = typeof centre === "number" ? this.gapAt(centre) : centre;
    for (;;) {
      const down = below ? skill - below.skill : Infinity;
      const up = above ? above.skill - skill : Infinity;
      const next = down <= up ? below : above;
      if (!next || Math.min(down, up) > window) return;
      if (next === below) below = next.below;
      else above = next.above;
      if (!next.taken && !visit(next)) return;
    }
  }

  take(candidate: Candidate): void {
    candidate.taken = true;
    if (candidate.below) candidate.below.above = candidate.above;
    if (candidate.above) candidate.above.below = candidate.below;
  }

  private gapAt(skill: number): Pick<Candidate, "below" | "above"> {
    let [low, high] = [0, this.bySkill.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.bySkill[middle] as Candidate).skill < skill) low = middle + 1;
      else high = middle;
    }
    return { below: firstFree(this.bySkill[low - 1], "below"), above: firstFree(this.bySkill[low], "above") };
  }
}

/** Leaves a shortcut, or many vacancies of one skill would each walk past all that the others took. */
function firstFree(start: Candidate | undefined, way: "below" | "above"): Candidate | undefined {
  let free = start;
  while (free?.taken) free = free[way];
  if (start?.taken) start[way] = free;
  return free;
}

function compareRegions(a: Candidate, b: Candidate): number {
  const [first, second] = [a.regions?.[0] ?? "", b.regions?.[0] ?? ""];
  return first === second ? 0 : first < second ? -1 : 1;
}

/** One array for each list of regions: most tickets have the same few, and equal lists then need no comparing. */
class RegionLists {
  readonly names: readonly string[];
  private readonly longer = new Map<string, RegionLists>();

  constructor(names: readonly string[] = []) {
    this.names = names;
  }

  and(name: string): RegionLists {
    let list = this.longer.get(name);
    if (!list) {
      list = new RegionLists([...this.names, name]);
      this.longer.set(name, list);
    }
    return list;
  }
}

function regionsOf({ latencies, since }: WaitingTicket, queue: QueueOptions, now: number, none: RegionLists) {
  if (!latencies || !queue.latencyMs) return undefined;
  const most = allowance(queue.latencyMs, now - since);
  let list = none;
  let nearest = "";
  let least = Infinity;
  for (const region in latencies) {
    const ms = latencies[region] as number;
    if (ms <= most) list = list.and(region);
    if (ms < least) {
      nearest = region;
      least = ms;
    }
  }
  return (list === none ? none.and(nearest) : list).names;
}
