// Guesses a path's capacity from how far it spreads a burst out (Keshav's packet pair, over a longer train).
// That shows a bottleneck a round trip before a queue in front of it would.

/** Shorter trains say more about timers than about the path. */
const TRAIN_BYTES = 16 * 1024;
const MAX_MARKS = 8;

export class Dispersion {
  /** In bytes a millisecond, or 0 while nothing is known. */
  capacity = 0;
  readonly #marks: { delivered: number; sentAt: number; acknowledgedAt: number }[] = [];

  /** `delivered` is the total so far, and `sentAt` when the newest of it left. */
  onAck(delivered: number, sentAt: number, now: number): void {
    const start = this.#marks.findLast((mark) => delivered - mark.delivered >= TRAIN_BYTES);
    if (this.#marks.push({ delivered, sentAt, acknowledgedAt: now }) > MAX_MARKS) this.#marks.shift();
    if (!start) return;
    const spreadMs = now - start.acknowledgedAt;
    if (spreadMs <= 2 * (sentAt - start.sentAt)) return;
    this.capacity = Math.max(this.capacity, (delivered - start.delivered) / spreadMs);
  }
}
