import { expect, onTestFinished, test, vi } from "vitest";
import { resolveOptions } from "../../signaling/options.ts";
import { LIMITS } from "../../src/protocol/limits.ts";
import { connect, pair, resume, serve } from "./raw-client.js";

/** The quotas then refill only when the test says so. */
function stopClock() {
  vi.useFakeTimers({ toFake: ["performance"] });
  onTestFinished(() => vi.useRealTimers());
}

/** Resolves to how many of `count` packets of 1,000 B get from `a` to `b`. */
async function carry({ a, b, lobby }, count) {
  const before = b.all("packet").length;
  for (let sent = 0; sent < count; sent++) a.send([lobby.id, 2, new Uint8Array(1000)]);
  await a.settle();
  await b.settle();
  return b.all("packet").length - before;
}

test("a client over its quota loses the excess, and takes nothing from another", async () => {
  stopClock();
  const server = await serve({ quotas: { bytesPerSecondPerUser: 20_000, bytesPerSecond: 40_000 } });
  const [greedy, modest] = [await pair(server), await pair(server)];
  for (let second = 0; second < 3; second++) {
    expect([await carry(greedy, 500), await carry(modest, 20)]).toEqual([20, 20]);
    vi.advanceTimersByTime(1000);
  }
});

test("a resume does not refill the quota, and signals pass when it is spent", async () => {
  stopClock();
  const server = await serve({ quotas: { bytesPerSecondPerUser: 5000 } });
  const two = await pair(server);
  expect(await carry(two, 10)).toBe(5);
  two.a = await resume(server, two.a);
  expect(await carry(two, 10)).toBe(0);
  two.a.send({ type: "signal", lobby: two.lobby.id, seat: 2, body: new Uint8Array(10) });
  expect((await two.b.next("signal")).seat).toBe(1);
});

test("all clients together stay within the overall quota", async () => {
  stopClock();
  const server = await serve({ quotas: { bytesPerSecond: 30_000, bytesPerSecondPerUser: Infinity } });
  expect([await carry(await pair(server), 20), await carry(await pair(server), 20)]).toEqual([20, 10]);
});

test("by default the host of a full star can send everyone a full packet and an ack at 60 Hz for good", async () => {
  stopClock();
  const server = await serve({ limits: { heartbeatMs: 60_000 } });
  const { limits, quotas } = resolveOptions({});
  const perSecond = (LIMITS.starMembers - 1) * 60;
  // A burst allowance would hide a rate that is too low for the length of this test.
  expect(limits.packetsPerSecond).toBeGreaterThan(2 * perSecond);
  expect(quotas.bytesPerSecondPerUser).toBeGreaterThan(perSecond * (LIMITS.packetBytes + 64));

  const [host, ...guests] = await Promise.all(Array.from({ length: LIMITS.starMembers }, () => connect(server)));
  const { id, code } = await host.create({ topology: "star", maxMembers: LIMITS.starMembers });
  for (const guest of guests) await guest.join(code);
  const packet = new Uint8Array(LIMITS.packetBytes);
  for (let frame = 0; frame < 60; frame++) {
    for (let seat = 2; seat <= LIMITS.starMembers; seat++) host.send([id, seat, packet]);
    await host.settle();
  }
  await Promise.all(guests.map((guest) => guest.settle()));
  expect(guests.map((guest) => guest.all("packet").length)).toEqual(guests.map(() => 60));
});
