// The limit on unsigned replies, in virtual time.
import { expect, test } from "vitest";
import { REPLIES_PER_SECOND, REPLY_BURST, ReplyLimiter } from "../../dist/signaling/relay/reply-limiter.js";
import { Class, Method } from "../../dist/src/stun/message.js";
import { build, UDP } from "./client.js";
import { World } from "./world.js";

const START = Date.UTC(2030, 0, 1);
const ADDRESS = "192.0.2.9";
const limiter = () => new ReplyLimiter(Buffer.from("seed"));

function allowed(limiter, address, count, now) {
  let passed = 0;
  for (let i = 0; i < count; i++) if (limiter.allows(address, now)) passed++;
  return passed;
}

test("512 players behind one address form meshes of 32 in one instant, keep them alive, and do it again", () => {
  const sockets = 512 * 31 * 2;
  const party = limiter();
  for (const start of [START, START + 90_000]) {
    expect(allowed(party, ADDRESS, 2 * sockets, start)).toBe(2 * sockets);
    for (const seconds of [10, 20, 30, 40, 50, 60, 70]) {
      expect(allowed(party, ADDRESS, sockets, start + seconds * 1000)).toBe(sockets);
    }
  }
});

test("a flood gets the burst and then the rate, whatever other sources are forged in between", () => {
  const replies = limiter();
  expect(allowed(replies, ADDRESS, 2 * REPLY_BURST, START)).toBe(REPLY_BURST);
  let others = 0;
  for (let n = 0; n < 65_536; n++) others += allowed(replies, `10.0.${n >> 8}.${n & 255}`, 1, START);
  expect(others).toBeGreaterThan(65_500);
  expect(allowed(replies, ADDRESS, REPLY_BURST, START + 1000)).toBe(REPLIES_PER_SECOND);
});

test("an IPv6 network counts as one source", () => {
  const replies = limiter();
  allowed(replies, "2001:db8::1", REPLY_BURST, START);
  expect(replies.allows("2001:db8::ffff:2", START)).toBe(false);
  expect(replies.allows("2001:db8:0:1::1", START)).toBe(true);
});

test("a clock that is set back locks nobody out", () => {
  const replies = limiter();
  replies.allows(ADDRESS, START);
  expect(replies.allows(ADDRESS, START - 3_600_000)).toBe(true);
});

test("over the limit Binding and challenges go unanswered, but signed requests and streams do not", () => {
  const world = new World();
  const client = world.allocated();
  const binding = build(Method.binding, Class.request, []);
  for (let i = 0; i < REPLY_BURST; i++) client.write(binding);
  expect(client.write(binding)).toBeUndefined();
  expect(client.write(build(Method.allocate, Class.request, [UDP]))).toBeUndefined();
  expect(client.refresh().code).toBe(200);
  world.rules.fromClient({ ...client.endpoint, transport: "tcp" }, binding, world.now);
  expect(client.read().code).toBe(200);
  world.wait(1);
  expect(client.write(binding).code).toBe(200);
});
