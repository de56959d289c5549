// The tunnel's wire format and its table of mappings.
import fc from "fast-check";
import { expect, test } from "vitest";
import { MAPPING_LIMITS, Mappings } from "../../src/tunnel/mappings.ts";
import { decodeDatagram, encodeDatagram, MAX_NAME_BYTES, MAX_PAYLOAD_BYTES } from "../../src/tunnel/wire.ts";

const seeded = { seed: 1, numRuns: 500 };

test("a datagram is written as the documentation says", () => {
  const message = encodeDatagram({ kind: 1, source: 0x1234, name: "ab", payload: Uint8Array.of(9, 8) });
  expect([...message]).toEqual([1, 0x12, 0x34, 2, 0x61, 0x62, 9, 8]);
});

test("the largest datagram with the longest name fits in one unreliable message", () => {
  const payload = new Uint8Array(MAX_PAYLOAD_BYTES);
  const message = encodeDatagram({ kind: 0, source: 1, name: "n".repeat(MAX_NAME_BYTES), payload });
  expect(message.length).toBeLessThanOrEqual(65_536);
  expect(decodeDatagram(message).payload).toHaveLength(65_507);
});

test("every datagram is read back as it was written", () => {
  const datagrams = fc.record({
    kind: fc.constantFrom(0, 1),
    source: fc.nat(65_535),
    name: fc.string({ maxLength: MAX_NAME_BYTES }),
    payload: fc.uint8Array().map((bytes) => Buffer.from(bytes)),
  });
  fc.assert(
    fc.property(datagrams, (datagram) => void expect(decodeDatagram(encodeDatagram(datagram))).toEqual(datagram)),
    seeded,
  );
});

test("any other value is refused, or is exactly some datagram", () => {
  fc.assert(
    fc.property(fc.oneof(fc.anything(), fc.uint8Array({ max: 3 }), fc.uint8Array()), (message) => {
      const datagram = decodeDatagram(message);
      if (datagram) expect([...encodeDatagram(datagram)]).toEqual([...message]);
    }),
    seeded,
  );
  expect(decodeDatagram(Uint8Array.of(2, 0, 1, 0))).toBeUndefined();
  expect(decodeDatagram(new Uint8Array(4 + MAX_PAYLOAD_BYTES + 1))).toBeUndefined();
});

test("a mapping lasts while it is used, and expires when idle", () => {
  const released = [];
  const mappings = new Mappings((value) => released.push(value));
  mappings.set(1, "busy", 0);
  mappings.set(2, "idle", 0);
  mappings.use(1, 1);
  mappings.expire(MAPPING_LIMITS.idleMs);
  expect(released).toEqual(["idle"]);
  expect(mappings.use(1, MAPPING_LIMITS.idleMs)).toBe("busy");
});

test("however many ports come and go, the table is bounded, keeps the busy one and releases each value once", () => {
  fc.assert(
    fc.property(fc.array(fc.integer({ min: 2, max: 60 }), { size: "large" }), (sources) => {
      const held = new Set(["busy"]);
      const mappings = new Mappings((value) => expect(held.delete(value)).toBe(true));
      mappings.set(1, "busy", 0);
      for (const [step, source] of sources.entries()) {
        held.add(step);
        mappings.set(source, step, 2 * step);
        expect(mappings.use(1, 2 * step + 1)).toBe("busy");
        expect(held.size).toBeLessThanOrEqual(MAPPING_LIMITS.perPlayer);
      }
      mappings.clear();
      expect(held.size).toBe(0);
    }),
    { ...seeded, numRuns: 50 },
  );
});
