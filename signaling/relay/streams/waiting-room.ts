// The connections that have no allocation yet, and which of them gives way when there are too many.

export class WaitingRoom<Connection> {
  readonly #capacity: number;
  readonly #bySource = new Map<string, Set<Connection>>();
  #size = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  /** Returns the connection that has lost its place, if any: the oldest from the source that has the most. */
  enter(source: string, connection: Connection): Connection | undefined {
    this.#bySource.set(source, (this.#bySource.get(source) ?? new Set<Connection>()).add(connection));
    if (++this.#size <= this.#capacity) return undefined;
    const [crowded, connections] = [...this.#bySource].reduce((a, b) => (b[1].size > a[1].size ? b : a));
    const [oldest = connection] = connections;
    this.leave(crowded, oldest);
    return oldest;
  }

  leave(source: string, connection: Connection): void {
    const connections = this.#bySource.get(source);
    if (!connections?.delete(connection)) return;
    this.#size--;
    if (connections.size === 0) this.#bySource.delete(source);
  }
}
