// Seeded sequences of sensible and senseless packets, from clients that hold valid credentials.
import fc from "fast-check";
import { expect, test } from "vitest";
import { Attr } from "../../dist/src/stun/attributes.js";
import { Class, Method } from "../../dist/src/stun/message.js";
import { build, channelNumber, peerAddress, UDP } from "./client.js";
import { PEER, World } from "./world.js";

const bytes = fc.uint8Array({ maxLength: 24 }).map((array) => Buffer.from(array));
const peer = fc.record({
  address: fc.constantFrom(PEER.address, "203.0.113.1", "10.0.0.1", "127.0.0.1", "::ffff:a00:1"),
  port: fc.constantFrom(0, 22, 3478, 50_001, 50_002, 50_003),
});
const channel = fc.integer({ min: 0x3fff, max: 0x4002 });
const attribute = fc.oneof(
  fc.record({ type: fc.constantFrom(...Object.values(Attr)), value: bytes }),
  fc.constant(UDP),
  peer.map(peerAddress),
  channel.map(channelNumber),
);
const method = fc.constantFrom(...Object.values(Method));
const attributes = fc.array(attribute, { maxLength: 4 });
const step = fc.oneof(
  fc.tuple(fc.constant("allocate")),
  fc.tuple(fc.constant("refresh"), fc.constantFrom(0, 600, 3600)),
  fc.tuple(fc.constant("permit"), peer),
  fc.tuple(fc.constant("bind"), channel, peer),
  fc.tuple(fc.constant("send"), fc.oneof(channel, peer)),
  fc.tuple(fc.constant("request"), method, attributes),
  fc.tuple(fc.constant("write"), bytes),
  attributes.map((list) => ["write", build(Method.send, Class.indication, list)]),
);
const steps = fc.array(fc.tuple(fc.nat(4), fc.constantFrom(0, 0, 0, 0, 1, 40), step), { maxLength: 150, size: "max" });

test("no sequence of packets throws, passes a bound, reaches a refused address or leaks a port", () => {
  let relayed = 0;
  fc.assert(
    fc.property(steps, (sequence) => {
      const world = new World({ bounds: { allocations: 3, allocationsPerUser: 2 } });
      const clients = ["a", "a", "a", "b", "b"].map((user) => world.client({ user }));
      for (const [who, seconds, [action, ...args]] of sequence) {
        world.wait(seconds);
        clients[who][action](...args);
        for (const client of clients) while (client.read());
        expect(world.ports.size).toBeLessThanOrEqual(3);
      }
      expect(world.sent.filter(({ to }) => to.address !== PEER.address || to.port === 0)).toEqual([]);
      relayed += world.sent.length;
      world.wait(3600);
      world.rules.sweep(world.now);
      expect(world.ports.size).toBe(0);
    }),
    { seed: 8656, numRuns: 300 },
  );
  expect(relayed).toBeGreaterThan(20);
});
