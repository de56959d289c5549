// The figures of one delivery mode, in memory that does not grow with the length of the run.
import type { Delivery } from "../../src/node.ts";

/** Round trips are counted in buckets 0.1% wide. */
const BUCKETS_PER_E = 1000;
const SHORTEST_MS = 0.001;

/** `null` stands for what has not been measured. */
export interface Figures {
  /** Probes that were answered or given up on; not those still on their way. */
  sent: number;
  received: number;
  loss: number | null;
  p50Ms: number | null;
  p95Ms: number | null;
  p99Ms: number | null;
  jitterMs: number | null;
  bytesPerSecond: number | null;
}

export class Series {
  readonly mode: Delivery;
  bytesPerSecond: number | null = null;
  /** When each unanswered probe was sent, oldest first. */
  readonly #waiting = new Map<number, number>();
  readonly #buckets = new Map<number, number>();
  #received = 0;
  #lost = 0;
  #lastMs: number | undefined;
  #swingMs = 0;

  constructor(mode: Delivery) {
    this.mode = mode;
  }

  get waiting(): number {
    return this.#waiting.size;
  }

  onSent(probe: number, nowMs: number): void {
    this.#waiting.set(probe, nowMs);
  }

  onEcho(probe: number, nowMs: number): void {
    const sentMs = this.#waiting.get(probe);
    if (sentMs === undefined) return;
    this.#waiting.delete(probe);
    const ms = Math.max(SHORTEST_MS, nowMs - sentMs);
    const bucket = Math.round(Math.log(ms) * BUCKETS_PER_E);
    this.#buckets.set(bucket, (this.#buckets.get(bucket) ?? 0) + 1);
    this.#swingMs += Math.abs(ms - (this.#lastMs ?? ms));
    this.#lastMs = ms;
    this.#received++;
  }

  /** Counts the unanswered probes sent up to this time as lost. */
  giveUp(sentByMs: number): void {
    for (const [probe, sentMs] of this.#waiting) {
      if (sentMs > sentByMs) return;
      this.#waiting.delete(probe);
      this.#lost++;
    }
  }

  /** Each round trip seen, shortest first, and how often. */
  distribution(): { ms: number; count: number }[] {
    const sorted = [...this.#buckets].sort(([a], [b]) => a - b);
    return sorted.map(([bucket, count]) => ({ ms: Math.exp(bucket / BUCKETS_PER_E), count }));
  }

  figures(): Figures {
    const received = this.#received;
    const sent = received + this.#lost;
    const distribution = this.distribution();
    const percentile = (percent: number): number | null => {
      let seen = 0;
      for (const { ms, count } of distribution) {
        seen += count;
        if (seen * 100 >= percent * received) return rounded(ms);
      }
      return null;
    };
    return {
      sent,
      received,
      loss: sent > 0 ? this.#lost / sent : null,
      p50Ms: percentile(50),
      p95Ms: percentile(95),
      p99Ms: percentile(99),
      jitterMs: received > 1 ? rounded(this.#swingMs / (received - 1)) : null,
      bytesPerSecond: this.bytesPerSecond,
    };
  }
}

function rounded(ms: number): number {
  return Math.round(ms * 1000) / 1000;
}
