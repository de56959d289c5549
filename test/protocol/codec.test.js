import fc from "fast-check";
import { Packr } from "msgpackr";
import { expect, test } from "vitest";
import { decode, encode } from "../../src/protocol/codec.ts";

test("any plain value survives encoding", () => {
  const key = fc.string({ unit: "grapheme" }).filter((text) => text !== "__proto__");
  const leaves = [fc.boolean(), fc.maxSafeInteger(), fc.double({ min: 1e-9 }), key, fc.uint8Array(), fc.constant(null)];
  const value = fc.anything({
    key,
    values: [...leaves, fc.date({ min: new Date(0), max: new Date(4e12), noInvalidDate: true })],
  });
  fc.assert(
    fc.property(value, (sent) => void expect(decode(encode(sent))).toEqual(sent)),
    { seed: 1, numRuns: 500 },
  );
});

test("bytes come out as a Uint8Array with memory of its own", () => {
  const wire = Buffer.from(encode({ bytes: Buffer.from([1, 2, 3]) }));
  const { bytes } = decode(wire);
  wire.fill(0);
  expect(bytes).toStrictEqual(Uint8Array.of(1, 2, 3));
});

test.each([[new Error("x")], [/x/], [new Set([1])], [{ a: 1 }]])("the extension for %s is refused", (value) => {
  expect(() => decode(new Packr({ useRecords: true, moreTypes: true }).pack(value))).toThrow(/extension/);
});

test("deep nesting, cycles and false lengths are refused", () => {
  expect(() => decode(new Uint8Array(100_000).fill(0x91))).toThrow(/nested/);
  expect(() => decode(Uint8Array.of(0xdd, 255, 255, 255, 255))).toThrow(/cut short/);
  const cycle = {};
  cycle.self = cycle;
  expect(() => encode(cycle)).toThrow(expect.objectContaining({ code: "invalid_argument" }));
  expect(decode(encode("still works"))).toBe("still works");
});

test("a few megabytes cannot stand for a gigabyte of objects", () => {
  const bytes = new Uint8Array(5 + 2 ** 23).fill(0x80);
  bytes.set([0xdd, 0, 0x80, 0, 0]);
  expect(() => decode(bytes)).toThrow(/more than 1000000/);
});

test("a __proto__ key does not change a prototype", () => {
  const value = decode(encode(JSON.parse('{"__proto__":{"admin":true}}')));
  expect(value.admin).toBeUndefined();
});
