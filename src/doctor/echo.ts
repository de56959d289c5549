// Sends real data from one wire to another, and sees whether it arrives.
import { randomBytes } from "node:crypto";
import { LIMITS } from "../protocol/limits.ts";
import type { TransportAddress } from "../stun/attributes.ts";
import type { Examination } from "./examination.ts";
import type { Wire } from "./wires.ts";

/** As large as a link's packets, so that a path which passes only small ones fails. */
export function testData(): Buffer {
  return randomBytes(LIMITS.packetBytes);
}

/** Resolves to the address that `receiver` saw the data come from, or to undefined if it never came. */
export function carry(
  exam: Examination,
  sender: Wire,
  to: TransportAddress,
  receiver: Wire,
): Promise<TransportAddress | undefined> {
  const data = testData();
  return exam.until<TransportAddress>(
    (heard) => receiver.listen((payload, from) => payload.equals(data) && heard(from)),
    () => sender.send(data, to),
  );
}

/** There and back. Resolves to the time taken, or to undefined if either way fails. */
export async function echo(
  exam: Examination,
  sender: Wire,
  to: TransportAddress,
  receiver: Wire,
): Promise<number | undefined> {
  const start = performance.now();
  const from = await carry(exam, sender, to, receiver);
  return from && (await carry(exam, receiver, from, sender)) && msSince(start);
}

export function msSince(start: number): number {
  return Math.round((performance.now() - start) * 10) / 10;
}
