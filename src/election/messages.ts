// What members say to each other about the host. Members are named by seat. Any of these may be lost.
import { isPlausibleTerm } from "../protocol/terms.ts";

export const SUCCESSORS = 2;

/** From a member to its host: "are you there?" `lost` withdraws its support; `cost` is how well it would host. */
export type Check = { type: "check"; term: number; lost: boolean; cost: number };
/** From the host. One that does not answer a check asks for one. */
export type Beat = { type: "beat"; term: number; active: boolean; answer: boolean; succession: number[] };
export type Ask = { type: "ask"; term: number };
export type Vote = { type: "vote"; term: number };
export type ElectionMessage = Check | Beat | Ask | Vote;

export function readMessage(value: unknown, knownTerm: number): ElectionMessage | undefined {
  const { type, term, lost, cost, active, answer, succession } = (value ?? {}) as Record<string, unknown>;
  if (!isPlausibleTerm(term, knownTerm)) return undefined;
  if (type === "ask" || type === "vote") return { type, term };
  if (type === "check" && typeof cost === "number" && cost >= 0) return { type, term, lost: lost === true, cost };
  if (type !== "beat" || !Array.isArray(succession)) return undefined;
  const seats = succession.slice(0, SUCCESSORS).filter((seat) => Number.isSafeInteger(seat));
  return { type, term, active: active === true, answer: answer === true, succession: seats };
}
