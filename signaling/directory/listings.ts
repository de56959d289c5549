// The public lobbies of one game. The numbers that order a search lie side by side in columns, so that a search
// rules out most lobbies without visiting them: among 100,000, each visit is a miss of the processor's cache.
import type { Data, LobbyListing } from "../../src/protocol/views.ts";

/** Clients choose the keys, so only the most recently used are kept. A search may use four. */
const MAX_COLUMNS = 16;

interface Column {
  readonly path: string[];
  readonly values: number[];
}

/** A lobby has the same row in `all` and in every column. Rows are roughly oldest first. */
export class Listings {
  readonly all: LobbyListing[] = [];
  readonly createdAt: number[] = [];
  private readonly rows = new Map<string, number>();
  /** Least recently used first. */
  private readonly columns = new Map<string, Column>();

  get size(): number {
    return this.all.length;
  }

  set(listing: LobbyListing): void {
    const row = this.rows.get(listing.id) ?? this.all.length;
    this.write(row, listing);
  }

  delete(id: string): void {
    const row = this.rows.get(id);
    if (row === undefined) return;
    this.write(row, this.all.at(-1) as LobbyListing);
    this.rows.delete(id);
    this.all.pop();
    this.createdAt.pop();
    for (const { values } of this.columns.values()) values.pop();
  }

  /** Each lobby's number under a dotted key of its data, or Infinity where it has none. */
  numbers(key: string): readonly number[] {
    const path = key.split(".");
    const column = this.columns.get(key) ?? { path, values: this.all.map(({ data }) => numberAt(data, path)) };
    this.columns.delete(key);
    this.columns.set(key, column);
    for (const oldest of this.columns.keys()) if (this.columns.size > MAX_COLUMNS) this.columns.delete(oldest);
    return column.values;
  }

  private write(row: number, listing: LobbyListing): void {
    this.rows.set(listing.id, row);
    this.all[row] = listing;
    this.createdAt[row] = listing.createdAt;
    for (const { path, values } of this.columns.values()) values[row] = numberAt(listing.data, path);
  }
}

/** Only a lobby's own keys count, so that "constructor" finds nothing. */
export function lookUp(data: Data, path: string[]): unknown {
  let value: unknown = data;
  for (const key of path) {
    if (typeof value !== "object" || value === null || !Object.hasOwn(value, key)) return undefined;
    value = (value as Data)[key];
  }
  return value;
}

function numberAt(data: Data, path: string[]): number {
  const value = lookUp(data, path);
  return typeof value === "number" && Number.isFinite(value) ? value : Infinity;
}
