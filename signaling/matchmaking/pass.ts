// One pass of matchmaking over one game's tickets. A pure function: no clock, no I/O.
// Running matches are filled first, then new ones are made around the tickets that have waited longest.
import type { Vacancy, WaitingTicket } from "../directory/entry.ts";
import { type Candidate, Pool } from "./pool.ts";
import { allowance, type QueueOptions } from "./queues.ts";
import { formTeams } from "./teams.ts";

/** How many neighbours a ticket looks at beyond a match's worth. It keeps a pass near linear. */
const EXTRA_NEIGHBOURS = 48;

export interface Placement {
  readonly ticket: WaitingTicket;
  readonly team: number;
}

export interface Pass {
  readonly matches: { placements: Placement[]; region: string | null }[];
  readonly backfills: { vacancy: Vacancy; placements: Placement[] }[];
}

export function runPass(
  queues: ReadonlyMap<string, QueueOptions>,
  tickets: Iterable<WaitingTicket>,
  vacancies: Iterable<Vacancy>,
  now: number,
): Pass {
  const pass: Pass = { matches: [], backfills: [] };
  const wanting = groupByWish(vacancies);
  // A player may wait in several parties at once, but gets one match a pass.
  const placed = new Set<string>();
  for (const [key, group] of groupByWish(tickets)) {
    const queue = queues.get(group[0]?.queue ?? "");
    if (!queue) continue;
    const pool = new Pool(group, queue, now);
    const take = (chosen: Selection): Placement[] => {
      for (const candidate of chosen.candidates) {
        pool.take(candidate);
        for (const { playerId } of candidate.ticket.players) placed.add(playerId);
      }
      return chosen.placements;
    };
    for (const vacancy of (wanting.get(key) ?? []).sort((a, b) => a.since - b.since)) {
      const chosen = fill(vacancy, pool, queue, placed, now);
      if (chosen.candidates.length > 0) pass.backfills.push({ vacancy, placements: take(chosen) });
    }
    for (const anchor of pool.oldestFirst) {
      const chosen = anchor.taken ? undefined : matchAround(anchor, pool, queue, placed);
      if (chosen) pass.matches.push({ placements: take(chosen), region: chosen.bestRegion });
    }
  }
  return pass;
}

function matchAround(anchor: Candidate, pool: Pool, queue: QueueOptions, placed: Set<string>): Selection | undefined {
  const seats = queue.teams * queue.teamSize;
  const begin = (): Selection => new Selection(Array(queue.teams).fill(queue.teamSize), seats, placed);
  const nearest = begin();
  if (!nearest.offer(anchor)) return undefined;
  const seen: Candidate[] = [];
  if (!nearest.full) {
    pool.around(anchor, anchor.window, (candidate) => {
      nearest.offer(candidate);
      return !nearest.full && seen.push(candidate) < seats + EXTRA_NEIGHBOURS;
    });
  }
  if (nearest.full) return nearest;
  if (!seen.some(({ size }) => size > 1)) return undefined;
  // Taking the nearest first can leave a gap that no party fits. Single players fit any gap, so try them last.
  const largest = begin();
  for (const candidate of [anchor, ...seen.sort((a, b) => b.size - a.size)]) largest.offer(candidate);
  return largest.full ? largest : undefined;
}

function fill(vacancy: Vacancy, pool: Pool, queue: QueueOptions, placed: Set<string>, now: number): Selection {
  const free: number[] = Array(queue.teams).fill(queue.teamSize);
  // Those who came without a team count towards the emptiest.
  for (const team of vacancy.teams.toSorted((a, b) => Number(a === null) - Number(b === null))) {
    const index = team !== null && team < free.length ? team : free.indexOf(Math.max(...free));
    free[index] = Math.max(0, (free[index] as number) - 1);
  }
  const chosen = new Selection(
    free,
    Math.min(
      vacancy.freeSlots,
      free.reduce((sum, room) => sum + room),
    ),
    placed,
  );
  let left = vacancy.freeSlots + vacancy.refused.length + EXTRA_NEIGHBOURS;
  pool.around(vacancy.skill, allowance(queue.skillWindow, now - vacancy.since), (candidate) => {
    const { ticket, skill, window, regions } = candidate;
    const welcome =
      !vacancy.refused.includes(ticket.id) &&
      !ticket.players.some(({ playerId }) => vacancy.excluded.includes(playerId));
    const near = vacancy.region === null || !regions || regions.includes(vacancy.region);
    if (welcome && near && Math.abs(skill - vacancy.skill) <= window) chosen.offer(candidate);
    return !chosen.full && --left > 0;
  });
  return chosen;
}

/** Tickets that all accept each other, and fit the teams. */
class Selection {
  readonly candidates: Candidate[] = [];
  private readonly free: readonly number[];
  private readonly placed: Set<string>;
  private seatsLeft: number;
  private regions: readonly string[] | undefined;

  constructor(free: readonly number[], seats: number, placed: Set<string>) {
    this.free = free;
    this.seatsLeft = seats;
    this.placed = placed;
  }

  get full(): boolean {
    return this.seatsLeft === 0;
  }

  get placements(): Placement[] {
    const teams = formTeams(this.candidates, this.free) as number[];
    return this.candidates.map(({ ticket }, index) => ({ ticket, team: teams[index] as number }));
  }

  /** The region where the worst round trip is least. */
  get bestRegion(): string | null {
    const measured = this.candidates.flatMap(({ ticket }) => (ticket.latencies ? [ticket.latencies] : []));
    const worst = (region: string): number =>
      Math.max(...measured.map((latencies) => latencies[region] ?? Number.MAX_VALUE));
    return (this.regions ?? Object.keys(measured[0] ?? {})).toSorted((a, b) => worst(a) - worst(b))[0] ?? null;
  }

  offer(candidate: Candidate): boolean {
    if (candidate.size > this.seatsLeft) return false;
    for (const other of this.candidates) {
      if (Math.abs(other.skill - candidate.skill) > Math.min(other.window, candidate.window)) return false;
    }
    const shared = candidate.regions?.filter((region) => this.regions?.includes(region) ?? true) ?? this.regions;
    if (shared?.length === 0 || candidate.ticket.players.some(({ playerId }) => this.has(playerId))) return false;
    // Single players fit wherever there is a seat, so only parties need trying.
    if (candidate.size > 1 && !formTeams([...this.candidates.filter(({ size }) => size > 1), candidate], this.free))
      return false;
    this.candidates.push(candidate);
    this.seatsLeft -= candidate.size;
    this.regions = shared;
    return true;
  }

  private has(playerId: string): boolean {
    return (
      this.placed.has(playerId) ||
      this.candidates.some(({ ticket }) => ticket.players.some((player) => player.playerId === playerId))
    );
  }
}

function groupByWish<T extends { queue: string; attributes: string }>(items: Iterable<T>): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = item.attributes + item.queue;
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}
