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
  taken: boolean;
  /** Neighbours that are not taken, or for a taken one, those that were not at the time. */
  below: Candidate | undefined;
  above: Candidate | undefined;
}

export class Pool {
  private readonly bySkill: Candidate[];

  constructor(tickets: readonly WaitingTicket[], queue: QueueOptions, now: number) {
    this.bySkill = tickets
      .map((ticket) => ({
        ticket,
        size: ticket.players.length,
        skill: ticket.skill,
        window: allowance(queue.skillWindow, now - ticket.since),
        regions: regionsOf(ticket, queue, now),
        taken: false,
        below: undefined,
        above: undefined,
      }))
      .sort((a, b) => a.skill - b.skill || a.ticket.since - b.ticket.since);
    for (const [index, candidate] of this.bySkill.entries()) {
      candidate.below = this.bySkill[index - 1];
      candidate.above = this.bySkill[index + 1];
    }
  }

  get oldestFirst(): Candidate[] {
    return this.bySkill.toSorted((a, b) => a.ticket.since - b.ticket.since);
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
    return { below: this.bySkill[low - 1], above: this.bySkill[low] };
  }
}

function regionsOf({ latencies, since }: WaitingTicket, queue: QueueOptions, now: number): string[] | undefined {
  if (!latencies || !queue.latencyMs) return undefined;
  const most = Math.max(allowance(queue.latencyMs, now - since), Math.min(...Object.values(latencies)));
  return Object.keys(latencies).filter((region) => (latencies[region] as number) <= most);
}
