// The free-form data of lobbies and members: its limits, and how it is changed.
import { decode, encode } from "../../src/protocol/codec.ts";
import { LIMITS } from "../../src/protocol/limits.ts";
import type { Data } from "../../src/protocol/views.ts";
import { type EncodedData, type Refusal, refuse } from "./state.ts";

export function readData(data: EncodedData): Data {
  return (readValue(data) ?? {}) as Data;
}

export function readValue(value: EncodedData): unknown {
  return value && decode(value);
}

/** The limit that a value is past, in words, if it is past one. */
export function brokenLimit(value: unknown, encoded: Uint8Array, maxBytes: number): string | undefined {
  if (encoded.length > maxBytes)
    return `takes ${encoded.length} bytes when encoded, and the limit is ${maxBytes} bytes`;
  let keys = 0;
  let level = [value];
  for (let depth = 0; ; depth++) {
    const containers = level.filter((item) => Array.isArray(item) || isMap(item));
    if (containers.length === 0) return undefined;
    if (depth === LIMITS.dataDepth) return `is nested too deeply: the limit is a depth of ${LIMITS.dataDepth}`;
    level = containers.flatMap((container) => Object.values(container));
    keys += level.length;
    if (keys > LIMITS.dataKeys) return `has too many keys and array items: the limit is ${LIMITS.dataKeys} in all`;
  }
}

/** Sets the patch's keys, and deletes those that it has as null. Gives back `data` itself if that changes nothing. */
export function patchData(data: EncodedData, patch: EncodedData, maxBytes: number): { data: EncodedData } | Refusal {
  if (!patch) return { data };
  const entries = new Map(Object.entries(readData(data)));
  for (const [key, value] of Object.entries(readData(patch))) {
    if (value === null) entries.delete(key);
    else entries.set(key, value);
  }
  const merged = Object.fromEntries(entries);
  const encoded = encode(merged);
  const problem = brokenLimit(merged, encoded, maxBytes);
  if (problem) return refuse("invalid_argument", `With this change the data ${problem}. Delete some keys.`);
  return { data: Buffer.compare(encoded, data ?? encode({})) === 0 ? data : encoded };
}

export function isMap(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && Object.getPrototypeOf(value) === Object.prototype;
}
