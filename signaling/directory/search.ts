// Finds one page of public lobbies. The page depends only on the listings and the query.
import { PeerlaneError } from "../../src/protocol/errors.ts";
import type { Condition, LobbyQuery } from "../../src/protocol/options.ts";
import type { Requests } from "../../src/protocol/requests.ts";
import type { Data, LobbyListing } from "../../src/protocol/views.ts";
import { type Listings, lookUp } from "./listings.ts";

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

export function search(listings: Listings, query: LobbyQuery): Page {
  const { freeSlots = 0, region, limit = DEFAULT_LIMIT } = query;
  const tests = Object.entries(query.where ?? {}).map(([key, condition]) => ({
    path: key.split("."),
    meets: compile(condition),
  }));
  const targets = Object.entries(query.near ?? {}).map(([key, target]) => ({ values: listings.numbers(key), target }));
  const direction = query.order === "newest" ? -1 : 1;
  const after = query.cursor === undefined ? undefined : readCursor(query.cursor);

  // One more than a page, in order, to know whether there is a next.
  const best: { place: Place; listing: LobbyListing }[] = [];
  const { all, createdAt, size } = listings;
  let last: Place | undefined;
  for (let step = 0; step < size; step++) {
    const row = direction > 0 ? step : size - 1 - step;
    let distance = 0;
    for (const { values, target } of targets) {
      distance = Math.min(FAR, distance + Math.abs((values[row] as number) - target));
    }
    const age = direction * (createdAt[row] as number);
    const listing = all[row] as LobbyListing;
    // Once a page is full, most lobbies are ruled out by their place, without a look at the conditions.
    if (last && compare(distance, age, listing, last) > 0) continue;
    if (after && compare(distance, age, listing, after) <= 0) continue;
    if (listing.freeSlots < freeSlots || (region !== undefined && listing.region !== region)) continue;
    if (!passes(tests, listing.data)) continue;
    const index = best.findIndex((other) => compare(distance, age, listing, other.place) < 0);
    best.splice(index < 0 ? best.length : index, 0, { place: [distance, age, listing.id], listing });
    if (last) best.pop();
    last = best[limit]?.place;
  }
  const lobbies = best.slice(0, limit).map(({ listing }) => listing);
  const end = best.length > limit ? best[limit - 1] : undefined;
  return end ? { lobbies, cursor: Buffer.from(JSON.stringify(end.place)).toString("base64url") } : { lobbies };
}

function compare(distance: number, age: number, listing: LobbyListing, place: Place): number {
  return distance - place[0] || age - place[1] || (listing.id === place[2] ? 0 : listing.id < place[2] ? -1 : 1);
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
