// Finds one page of public lobbies. A pure function of the listings and the query.
import { PeerlaneError } from "../../src/protocol/errors.ts";
import type { Condition, LobbyQuery } from "../../src/protocol/options.ts";
import type { Requests } from "../../src/protocol/requests.ts";
import type { Data, LobbyListing } from "../../src/protocol/views.ts";

const DEFAULT_LIMIT = 20;
/** The distance of a lobby that lacks the number; finite, so that it fits into a cursor. */
const FAR = Number.MAX_VALUE;

/** A place in the order. A page starts after one, so lobbies that come or go do not shift the rest. */
type Place = [distance: number, age: number, id: string];

export type Page = Requests["find"]["result"];

interface Test {
  readonly path: string[];
  meets(value: unknown): boolean;
}

/** It is quickest if `listings` are roughly oldest first. */
export function search(listings: Iterable<LobbyListing>, query: LobbyQuery): Page {
  const { freeSlots = 0, region, limit = DEFAULT_LIMIT } = query;
  const tests = Object.entries(query.where ?? {}).map(([key, condition]) => ({
    path: key.split("."),
    meets: compile(condition),
  }));
  const targets = Object.entries(query.near ?? {}).map(([key, target]) => ({ path: key.split("."), target }));
  const direction = query.order === "newest" ? -1 : 1;
  const after = query.cursor === undefined ? undefined : readCursor(query.cursor);

  // One more than a page, in order, to know whether there is a next.
  const best: { place: Place; listing: LobbyListing }[] = [];
  for (const listing of direction > 0 ? listings : [...listings].reverse()) {
    if (listing.freeSlots < freeSlots || (region !== undefined && listing.region !== region)) continue;
    const last = best[limit];
    // Once a page is full, most lobbies are ruled out by their place, without a look at the conditions.
    if (!last && !passes(tests, listing.data)) continue;
    let distance = 0;
    for (const { path, target } of targets) {
      const value = lookUp(listing.data, path);
      distance =
        typeof value === "number" && Number.isFinite(value) ? Math.min(FAR, distance + Math.abs(value - target)) : FAR;
    }
    const age = direction * listing.createdAt;
    if (after && compare(distance, age, listing.id, after) <= 0) continue;
    if (last && (compare(distance, age, listing.id, last.place) > 0 || !passes(tests, listing.data))) continue;
    const place: Place = [distance, age, listing.id];
    const index = best.findIndex((other) => compare(distance, age, listing.id, other.place) < 0);
    best.splice(index < 0 ? best.length : index, 0, { place, listing });
    if (last) best.pop();
  }
  const lobbies = best.slice(0, limit).map(({ listing }) => listing);
  const end = best.length > limit ? best[limit - 1] : undefined;
  return end ? { lobbies, cursor: Buffer.from(JSON.stringify(end.place)).toString("base64url") } : { lobbies };
}

function compare(distance: number, age: number, id: string, place: Place): number {
  return distance - place[0] || age - place[1] || (id === place[2] ? 0 : id < place[2] ? -1 : 1);
}

/** A test that fails moves to the front, as the likeliest to rule out the next lobby too. */
function passes(tests: Test[], data: Data): boolean {
  for (let index = 0; index < tests.length; index++) {
    const test = tests[index] as Test;
    if (test.meets(lookUp(data, test.path))) continue;
    tests[index] = tests[0] as Test;
    tests[0] = test;
    return false;
  }
  return true;
}

/** Only a lobby's own keys count, so that "constructor" finds nothing. */
function lookUp(data: Data, path: string[]): unknown {
  let value: unknown = data;
  for (const key of path) {
    if (typeof value !== "object" || value === null || !Object.hasOwn(value, key)) return undefined;
    value = (value as Data)[key];
  }
  return value;
}

function compile(condition: Condition): (value: unknown) => boolean {
  if (typeof condition !== "object") return (value) => value === condition;
  const { eq, ne, gt, gte, lt, lte } = condition;
  const oneOf = condition.in && new Set<unknown>(condition.in);
  const ranged = [gt, gte, lt, lte].some((bound) => bound !== undefined);
  const inRange = (value: number): boolean =>
    value > (gt ?? -Infinity) && value >= (gte ?? -Infinity) && value < (lt ?? Infinity) && value <= (lte ?? Infinity);
  return (value) =>
    (eq === undefined || value === eq) &&
    (ne === undefined || value !== ne) &&
    (!oneOf || oneOf.has(value)) &&
    (!ranged || (typeof value === "number" && inRange(value)));
}

function readCursor(cursor: string): Place {
  try {
    const [distance, age, id] = JSON.parse(Buffer.from(cursor, "base64url").toString());
    if (typeof distance === "number" && typeof age === "number" && typeof id === "string") return [distance, age, id];
  } catch {}
  throw new PeerlaneError("invalid_argument", '"cursor" must come from the previous page of this search.');
}
