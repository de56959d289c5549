import fc from "fast-check";
import { expect, test } from "vitest";
import { COUNTER_SPAN } from "../../src/link/bytes.ts";
import { DELIVERIES } from "../../src/link/packet.ts";
import { createPair, lane, numbered } from "./pair.js";

const share = (max) => fc.integer({ min: 0, max }).map((percent) => percent / 100);
const wire = fc.record({
  delayMs: fc.integer({ min: 0, max: 120 }),
  jitterMs: fc.integer({ min: 0, max: 80 }),
  loss: share(30),
  duplicate: share(30),
});
const scenario = fc.record({
  seed: fc.nat(),
  // Packet numbers, sequence numbers and the sender's clock all start here, so most runs wrap them.
  origin: fc.constantFrom(0, COUNTER_SPAN - 1, COUNTER_SPAN - 50, 2 * COUNTER_SPAN - 200, 2 ** 32 - 100),
  webSocket: wire,
  changes: fc.array(
    fc.record({ at: fc.nat(4000), lifeMs: fc.nat(2000), end: fc.constantFrom("removed", "cut", "one-way"), wire }),
    { maxLength: 4 },
  ),
});

const COUNT = 200;
const ascending = (numbers) => numbers.toSorted((x, y) => x - y);
const all = Array.from({ length: COUNT }, (_, i) => i);

function play({ seed, origin, webSocket, changes }) {
  const { time, random, a, b, addPath } = createPair({ seed, origin });
  addPath({ ...webSocket, kind: "websocket" });
  for (const change of changes) {
    time.at(change.at, () => {
      const path = addPath(change.wire);
      time.after(change.lifeMs, () => {
        if (change.end === "removed") path.remove();
        else path.cutFrom = change.end === "cut" ? [a, b] : [a];
      });
    });
  }
  const sizes = all.map(() => 4 + Math.floor(random() < 0.1 ? random() * 5000 : random() * 200));
  const lanes = DELIVERIES.map((delivery) => lane(delivery));
  time.repeat(COUNT, 20, (i) => {
    for (const spec of lanes) for (const end of [a, b]) end.send(spec, numbered(i, sizes[i]));
  });
  time.run(COUNT * 20);
  time.run(120_000, () => a.link.reliableBytes + b.link.reliableBytes === 0);
  time.run(1000);
  return { a, b, sizes };
}

test("every delivery mode keeps its promise under loss, duplication, reordering, path changes and wrap-around", () => {
  let unreliableArrived = 0;
  const runs = 150;
  const property = fc.property(scenario, (settings) => {
    const { a, b, sizes } = play(settings);
    for (const end of [a, b]) {
      expect(end.numbers("reliable")).toEqual(all);
      expect(ascending(end.numbers("unordered"))).toEqual(all);
      const unreliable = end.numbers("unreliable");
      expect(new Set(unreliable).size).toBe(unreliable.length);
      const latest = end.numbers("latest");
      expect(latest).toEqual(ascending([...new Set(latest)]));
      unreliableArrived += Math.min(unreliable.length, latest.length);

      const damaged = end.received.filter(({ number, bytes }) =>
        Buffer.compare(bytes, numbered(number, sizes[number])),
      );
      expect(damaged).toEqual([]);
      const late = end.received.filter(
        ({ name, number, at }) => /unreliable|latest/.test(name) && at - number * 20 > 1000,
      );
      expect(late).toEqual([]);
      expect(end.link.counts.badPackets).toBe(0);
      expect(end.link.reliableBytes).toBe(0);
    }
  });
  fc.assert(property, { seed: 2, numRuns: runs, endOnFailure: true });
  // "At most once" would also hold if nothing ever arrived.
  expect(unreliableArrived / (2 * runs * COUNT)).toBeGreaterThan(0.4);
});
