// The STUN codec, against the vectors of RFC 5769 and against damaged input.
import { createHash } from "node:crypto";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Attr, readXorAddress, text, xorAddress } from "../../dist/src/stun/attributes.js";
import { decodeChannelData, encodeChannelData } from "../../dist/src/stun/channel-data.js";
import { Class, decode, encode, find, isSignedWith, Method } from "../../dist/src/stun/message.js";

const hex = (digits) => Buffer.from(digits.replace(/\s/g, ""), "hex");
const SHORT_TERM_KEY = Buffer.from("VOkJxbRl1RmTxUk/WvJxBt");
const REQUEST = hex(`00010058 2112a442 b7e7a701 bc34d686 fa87dfae 80220010 5354554e 20746573 7420636c 69656e74
  00240004 6e0001ff 80290008 932ff9b1 51263b36 00060009 6576746a 3a683676 59202020
  00080014 9aeaa70c bfd8cb56 781ef2b5 b2d3f249 c1b571a2 80280004 e57a3bcf`);
const IPV4_RESPONSE = hex(`0101003c 2112a442 b7e7a701 bc34d686 fa87dfae 8022000b 74657374 20766563 746f7220
  00200008 0001a147 e112a643 00080014 2b91f599 fd9e90c3 8c7489f9 2af9ba53 f06be7d7 80280004 c07d4c96`);
const IPV6_RESPONSE = hex(`01010048 2112a442 b7e7a701 bc34d686 fa87dfae 8022000b 74657374 20766563 746f7220
  00200014 0002a147 0113a9fa a5d3f179 bc25f4b5 bed2b9d9
  00080014 a382954e 4be67bf1 1784c97c 8292c275 bfe3ed41 80280004 c8fb0b4c`);
const LONG_TERM_REQUEST = hex(`00010060 2112a442 78ad3433 c6ad72c0 29da412e
  00060012 e3839ee3 8388e383 aae38383 e382afe3 82b90000
  0015001c 662f2f34 39396b39 35346436 4f4c3334 6f4c3946 53547679 36347341 0014000b 6578616d 706c652e 6f726700
  00080014 f6702465 6dd64a3e 02b8e071 2e85c9a2 8ca89666`);
const LONG_TERM_KEY = createHash("md5").update("マトリックス:example.org:TheMatrIX").digest();

const bytes = (constraints) => fc.uint8Array(constraints).map((array) => Buffer.from(array));

describe("the vectors of RFC 5769", () => {
  test("the request is read, and verifies with its key alone", () => {
    const message = decode(REQUEST);
    expect(message).toMatchObject({ method: Method.binding, class: Class.request, hasFingerprint: true });
    expect(String(find(message, Attr.username))).toBe("evtj:h6vY");
    expect(isSignedWith(message, SHORT_TERM_KEY)).toBe(true);
    expect(isSignedWith(message, LONG_TERM_KEY)).toBe(false);
  });

  test.for([
    ["192.0.2.1", IPV4_RESPONSE],
    ["2001:db8:1234:5678:11:2233:4455:6677", IPV6_RESPONSE],
  ])("the response for %s is read, and its address is written the same way", ([address, packet]) => {
    const message = decode(packet);
    const value = find(message, Attr.xorMappedAddress);
    expect(message.class).toBe(Class.success);
    expect(isSignedWith(message, SHORT_TERM_KEY)).toBe(true);
    expect(readXorAddress(value, message.transactionId)).toEqual({ address, port: 32853 });
    expect(xorAddress(Attr.xorMappedAddress, { address, port: 32853 }, message.transactionId).value).toEqual(value);
  });

  test("the request with long-term credentials is written byte for byte", () => {
    const attributes = [
      text(Attr.username, "マトリックス"),
      text(Attr.nonce, "f//499k954d6OL34oL9FSTvy64sA"),
      text(Attr.realm, "example.org"),
    ];
    const transactionId = hex("78ad3433 c6ad72c0 29da412e");
    const message = { method: Method.binding, class: Class.request, transactionId, attributes };
    expect(encode(message, { key: LONG_TERM_KEY })).toEqual(LONG_TERM_REQUEST);
  });
});

test("attributes after MESSAGE-INTEGRITY are ignored", () => {
  const packet = Buffer.concat([LONG_TERM_REQUEST, hex("000d0004 00000000")]);
  packet.writeUInt16BE(packet.length - 20, 2);
  expect(isSignedWith(decode(packet), LONG_TERM_KEY)).toBe(true);
  expect(find(decode(packet), Attr.lifetime)).toBeUndefined();
});

test("no single changed bit leaves a signed message valid", () => {
  for (const [original, key] of [
    [REQUEST, SHORT_TERM_KEY],
    [LONG_TERM_REQUEST, LONG_TERM_KEY],
  ]) {
    for (let bit = 0; bit < original.length * 8; bit++) {
      const packet = Buffer.from(original);
      packet[bit >> 3] ^= 1 << (bit & 7);
      const message = decode(packet);
      const intact = message && isSignedWith(message, key) && message.hasFingerprint === (original === REQUEST);
      expect(intact, `bit ${bit}`).toBeFalsy();
    }
  }
});

test("any message survives being written and read, and no shorter piece of it is taken for one", () => {
  const type = fc.nat(0xffff).filter((n) => n !== Attr.messageIntegrity && n !== Attr.fingerprint);
  const message = fc.record({
    method: fc.nat(0xfff),
    class: fc.constantFrom(...Object.values(Class)),
    transactionId: bytes({ minLength: 12, maxLength: 12 }),
    attributes: fc.array(fc.record({ type, value: bytes() })),
  });
  fc.assert(
    fc.property(message, fc.boolean(), fc.nat(), (original, fingerprint, cut) => {
      const packet = encode(original, { key: SHORT_TERM_KEY, fingerprint });
      expect(decode(packet)).toMatchObject({ ...original, hasFingerprint: fingerprint });
      expect(isSignedWith(decode(packet), SHORT_TERM_KEY)).toBe(true);
      expect(decode(packet.subarray(0, cut % packet.length))).toBeUndefined();
    }),
    { seed: 5769, numRuns: 300 },
  );
});

test("a damaged message is refused, or read without leaving the packet", () => {
  const vector = fc.constantFrom(REQUEST, IPV4_RESPONSE, IPV6_RESPONSE, LONG_TERM_REQUEST);
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 4 });
  let accepted = 0;
  fc.assert(
    fc.property(vector, edits, fc.integer({ min: 20, max: 140 }), (original, changes, length) => {
      const packet = Buffer.alloc(length & ~3);
      original.copy(packet);
      packet.writeUInt16BE(packet.length - 20, 2);
      for (const [at, value] of changes) packet[at % packet.length] = value;
      const message = decode(packet);
      if (!message) return true;
      accepted++;
      isSignedWith(message, SHORT_TERM_KEY);
      for (const { value } of message.attributes) readXorAddress(value, message.transactionId);
      return message.attributes.reduce((sum, { value }) => sum + 4 + value.length, 20) <= packet.length;
    }),
    { seed: 8489, numRuns: 20_000 },
  );
  expect(accepted).toBeGreaterThan(1000);
});

test("ChannelData may be empty or padded, but not short", () => {
  expect(decodeChannelData(encodeChannelData(0x4000, Buffer.alloc(0))).payload).toHaveLength(0);
  expect(decodeChannelData(hex("40010001 aa000000"))).toEqual({ channel: 0x4001, payload: hex("aa") });
  for (const bad of ["", "4001", "40010002 aa", "80000000", "3fff0000"]) {
    expect(decodeChannelData(hex(bad))).toBeUndefined();
  }
});
