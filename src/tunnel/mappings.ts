// What the tunnel remembers about one player's source ports. As in a NAT, entries are few and expire.

export const MAPPING_LIMITS = {
  perPlayer: 16,
  /** The shortest that RFC 4787 (REQ-5) allows a NAT, so a game that works through NATs keeps its mapping here. */
  idleMs: 120_000,
  sweepMs: 10_000,
} as const;

export class Mappings<T> {
  readonly #entries = new Map<number, { value: T; usedAt: number }>();
  readonly #release: (value: T) => void;

  /** `release` is called once for each value that is dropped, for whatever reason. */
  constructor(release: (value: T) => void = () => {}) {
    this.#release = release;
  }

  /** Looks up a source port's mapping and keeps it alive. */
  use(source: number, now: number): T | undefined {
    const entry = this.#entries.get(source);
    if (entry) entry.usedAt = now;
    return entry?.value;
  }

  /** Adds or replaces a mapping. A full table gives up its idlest, since server browsers use a port for one query. */
  set(source: number, value: T, now: number): void {
    this.delete(source);
    if (this.#entries.size >= MAPPING_LIMITS.perPlayer) {
      const [idlest] = [...this.#entries].reduce((a, b) => (b[1].usedAt < a[1].usedAt ? b : a));
      this.delete(idlest);
    }
    this.#entries.set(source, { value, usedAt: now });
  }

  delete(source: number): void {
    const entry = this.#entries.get(source);
    if (!entry) return;
    this.#entries.delete(source);
    this.#release(entry.value);
  }

  expire(now: number): void {
    for (const [source, { usedAt }] of this.#entries) {
      if (now - usedAt >= MAPPING_LIMITS.idleMs) this.delete(source);
    }
  }

  clear(): void {
    for (const source of this.#entries.keys()) this.delete(source);
  }
}
