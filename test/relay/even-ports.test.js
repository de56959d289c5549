// EVEN-PORT and RESERVATION-TOKEN.
import fc from "fast-check";
import { expect, test } from "vitest";
import { Attr } from "../../dist/src/stun/attributes.js";
import { PEER, World } from "./world.js";

const EVEN = { type: Attr.evenPort, value: Buffer.from([0]) };
const PAIR = { type: Attr.evenPort, value: Buffer.from([0x80]) };
const claim = (value) => ({ type: Attr.reservationToken, value });

test("an even port is found, and the odd ones on the way are freed", () => {
  const world = new World();
  const ports = [1, 2, 3].map(() => world.client().allocate(EVEN).relayed.port);
  expect(ports.map((port) => port % 2)).toEqual([0, 0, 0]);
  expect([...world.ports]).toEqual(ports);
});

test("a token gets the next port, once, and that port relays", () => {
  const world = new World();
  const { relayed, token } = world.client().allocate(PAIR);
  const second = world.client();
  expect(second.allocate(claim(token)).relayed.port).toBe(relayed.port + 1);
  expect(world.client().allocate(claim(token)).code).toBe(508);
  second.permit(PEER);
  expect(second.hear(PEER)).toEqual({ from: PEER, text: "in" });
});

test("a reservation ends after 30 s", () => {
  const world = new World();
  const { relayed, token } = world.client().allocate(PAIR);
  world.wait(30);
  expect(world.client().allocate(claim(token)).code).toBe(508);
  world.rules.sweep(world.now);
  expect([...world.ports]).toEqual([relayed.port]);
});

test("whatever fails or is evicted meanwhile, ports stay within twice the quota and none leaks", () => {
  const steps = fc.array(fc.constantFrom("even", "pair", "claim", "open", "open", "open", "fail"), { size: "medium" });
  const property = fc.property(steps, (steps) => {
    const world = new World({ bounds: { allocationsPerUser: 2 } });
    world.slowPorts = true;
    const clients = [];
    for (const step of steps) {
      if (step === "open" || step === "fail") world.openPorts({ fail: step === "fail", once: true });
      else {
        const token = clients.map((client) => client.read()?.token).findLast(Boolean) ?? Buffer.alloc(8);
        clients.push(world.client());
        clients.at(-1).allocate({ even: EVEN, pair: PAIR, claim: claim(token) }[step]);
      }
      expect(world.ports.size).toBeLessThanOrEqual(4);
    }
    world.openPorts();
    world.wait(3600);
    world.rules.sweep(world.now);
    expect(world.ports.size).toBe(0);
  });
  fc.assert(property, { seed: 5, numRuns: 100 });
});
