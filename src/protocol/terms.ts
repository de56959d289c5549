// Term numbers. Every number has exactly one party that may give it out, which is why a term cannot have two hosts
// even when members disagree about who is in the lobby: multiples of 1,000 belong to seats, all others to the server.

const STEP = 1000;
const SEATS = 1_000_000;
/** No honest member is this far ahead of another. The bound keeps a lying one from using the numbers up. */
const MAX_LEAP = 1000 * STEP * SEATS;
/** Far less, so that whoever outbids such a term still has one that everyone else finds plausible. */
const MAX_OUTBID = MAX_LEAP / 20;

export function isServerTerm(term: number): boolean {
  return term % STEP !== 0;
}

/** The server's first term after this one. */
export function serverTermAfter(term: number): number {
  return term + ((term + 1) % STEP === 0 ? 2 : 1);
}

/** The first term after this one that the member in `seat` may take when it wins a vote. */
export function seatTermAfter(term: number, seat: number): number {
  const first = (seat % SEATS) * STEP;
  return first + (Math.floor((term - first) / (STEP * SEATS)) + 1) * STEP * SEATS;
}

/** False for a term that belongs to another seat. */
export function mayHostIn(term: number, seat: number): boolean {
  return isServerTerm(term) || seatTermAfter(term - 1, seat) === term;
}

export function isPlausibleTerm(term: unknown, known: number): term is number {
  return Number.isSafeInteger(term) && (term as number) >= 1 && (term as number) <= known + MAX_LEAP;
}

/** Whether another member's word may make us take a term after this one. */
export function mayOutbid(term: number, known: number): boolean {
  return term <= known + MAX_OUTBID;
}
