// Remembers which packets have arrived, to drop duplicates and to acknowledge the rest (RFC 9000, section 13.2).
import { type Ack, MAX_ACK_RANGES } from "./packet.ts";

/** Longer than a frame at 60 Hz, so that a game's next packet carries the acknowledgement for free. */
export const MAX_ACK_DELAY_MS = 25;
const PACKETS_PER_ACK = 8;
/** On a fast link, more acknowledgements than one in this time only cost the processor. */
const MIN_ACK_GAP_MS = 1;
const MAX_PACKETS_PER_ACK = 64;
/** A packet older than this many gaps counts as a duplicate; its sender has long given it up. */
const MAX_RANGES = 256;
const MAX_RUN = 2 ** 28 - 1;

export class Acks {
  /** When an acknowledgement must leave, or Infinity. */
  deadline = Infinity;
  /** Ascending, with a gap between any two. */
  readonly #ranges: { low: number; high: number }[] = [];
  #floor: number;
  #largestAt = 0;
  #sentAt = -Infinity;
  #unacknowledged = 0;

  constructor(firstNumber: number) {
    this.#floor = firstNumber;
  }

  get largest(): number {
    return this.#ranges.at(-1)?.high ?? this.#floor - 1;
  }

  has(number: number): boolean {
    if (number > this.largest) return false;
    return number < this.#floor || this.#ranges.some(({ low, high }) => low <= number && number <= high);
  }

  /** Records a packet that is not a duplicate. */
  add(number: number, urgent: boolean, now: number): void {
    const inOrder = number === this.largest + 1;
    if (number > this.largest) this.#largestAt = now;
    this.#insert(number);
    this.#unacknowledged++;
    const batch = now - this.#sentAt < MIN_ACK_GAP_MS ? MAX_PACKETS_PER_ACK : PACKETS_PER_ACK;
    const atOnce = urgent || !inOrder || this.#unacknowledged >= batch;
    this.deadline = Math.min(this.deadline, atOnce ? now : now + MAX_ACK_DELAY_MS);
  }

  /** What to tell the sender. Call `sent` once it is in a packet. */
  describe(now: number): Ack {
    const runs: number[] = [];
    let above: number | undefined;
    for (const { low, high } of this.#ranges.slice(-MAX_ACK_RANGES).reverse()) {
      if (above !== undefined) runs.push(Math.min(above - high - 1, MAX_RUN));
      runs.push(Math.min(high - low + 1, MAX_RUN));
      if (high - low >= MAX_RUN) break;
      above = low;
    }
    return { largest: this.largest, delayMs: now - this.#largestAt, runs };
  }

  sent(now: number): void {
    this.#sentAt = now;
    this.deadline = Infinity;
    this.#unacknowledged = 0;
  }

  #insert(number: number): void {
    const ranges = this.#ranges;
    const index = ranges.findLastIndex((range) => range.high < number) + 1;
    const below = index > 0 ? ranges[index - 1] : undefined;
    const above = ranges[index];
    if (below?.high === number - 1) {
      below.high = number;
      if (above?.low === number + 1) {
        below.high = above.high;
        ranges.splice(index, 1);
      }
    } else if (above?.low === number + 1) above.low = number;
    else ranges.splice(index, 0, { low: number, high: number });
    if (ranges.length > MAX_RANGES) this.#floor = (ranges.shift()?.high ?? 0) + 1;
  }
}
