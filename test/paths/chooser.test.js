import { expect, test } from "vitest";
import { createPair, lane, numbered } from "../link/pair.js";

function direct(settings) {
  const pair = createPair();
  const webSocket = pair.addPath({ kind: "websocket", delayMs: 30 });
  const wire = pair.addPath({ delayMs: 20, ...settings });
  pair.time.run(500);
  return { ...pair, webSocket, wire };
}

function stream({ time, a }, seconds) {
  const spec = lane("reliable");
  time.repeat(seconds * 60, 1000 / 60, (i) => a.send(spec, numbered(i)));
}

const longestGap = ({ received }) => Math.max(...received.slice(1).map(({ at }, i) => at - received[i].at));

test("a link starts on the WebSocket and takes each better path that answers", () => {
  const { time, a, b, addPath } = createPair();
  addPath({ kind: "websocket" });
  for (const settings of [{ loss: 1 }, { relayed: true }, {}]) {
    time.run(1000);
    addPath(settings);
  }
  time.run(1000);
  // Only `a` can see the relay; `b` is told.
  for (const end of [a, b]) expect(end.routes).toEqual(["websocket", "turn", "direct"]);
});

test.each(["a", "b", "ab"])("a path cut from %s costs a short gap, and is used again once it works", (sides) => {
  const pair = direct();
  const { time, a, b, wire } = pair;
  stream(pair, 10);
  time.after(1000, () => (wire.cutFrom = [...sides].map((side) => pair[side])));
  time.after(6000, () => (wire.cutFrom = []));
  time.run(11_000);
  expect(b.received).toHaveLength(600);
  expect(longestGap(b)).toBeLessThan(400);
  expect(a.routes).toEqual(["websocket", "direct", "websocket", "direct"]);
});

test("ten minutes at 10% loss do not change the route, and send little through the server", () => {
  const pair = direct({ loss: 0.1 });
  stream(pair, 600);
  pair.time.run(600_000);
  for (const end of [pair.a, pair.b]) expect(end.routes).toEqual(["websocket", "direct"]);
  expect(pair.webSocket.bytes / pair.wire.bytes).toBeLessThan(0.05);
});

test("a member that stalls for two seconds keeps its route", () => {
  const pair = direct();
  stream(pair, 5);
  pair.wire.holdUntil = pair.webSocket.holdUntil = pair.time.now + 2000;
  pair.time.run(6000);
  expect(pair.a.routes).toEqual(["websocket", "direct"]);
});

test("a path that keeps failing is left alone for longer and longer", () => {
  const pair = direct();
  stream(pair, 60);
  pair.time.repeat(30, 2000, (i) => (pair.wire.loss = (i + 1) % 2));
  pair.time.run(61_000);
  expect(pair.b.received).toHaveLength(3600);
  expect(pair.a.routes.filter((route) => route === "direct").length).toBeLessThanOrEqual(4);
});
