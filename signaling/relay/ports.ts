// Chooses the numbers of relayed ports.
import { randomInt } from "node:crypto";
import { PeerlaneError } from "../../src/protocol/errors.ts";
import { PORT_ATTEMPTS } from "./limits.ts";

export type PortRange = readonly [number, number];

export function checkPortRange(range: PortRange | undefined): void {
  if (range === undefined) return;
  const arePorts = Array.isArray(range) && range.every((port) => Number.isInteger(port) && port > 0 && port <= 0xffff);
  if (arePorts && range.length === 2 && range[0] <= range[1]) return;
  const message = `The relay's port range must be two ports from 1 to 65535, the lower first, not ${JSON.stringify(range)}.`;
  throw new PeerlaneError("invalid_argument", message);
}

/** The ports to try for one allocation, from a random start (RFC 8656 section 7.2). 0 leaves the choice to the system. */
export function* portsToTry(range: PortRange | undefined, taken: { has(port: number): boolean }): Generator<number> {
  const size = range ? range[1] - range[0] + 1 : PORT_ATTEMPTS;
  const start = randomInt(size);
  for (let step = 0, attempts = 0; step < size && attempts < PORT_ATTEMPTS; step++) {
    const port = range ? range[0] + ((start + step) % size) : 0;
    if (taken.has(port)) continue;
    attempts++;
    yield port;
  }
}
