// A relayed link that outlasts its credential, in virtual time. soak.js shows the same in real time.
import { expect, test } from "vitest";
import { World } from "./world.js";

test("a link with credentials for a minute loses nothing in half an hour, across three refreshes", () => {
  const world = new World();
  const pair = ["a", "b"].map((user) => world.allocated({ user, validForS: 60 }));
  const directions = [pair, pair.toReversed()];
  let refreshes = 0;
  for (let second = 0; second < 1800; second++) {
    for (const [from, to] of directions) {
      // The periods are node-datachannel's.
      if (second % 240 === 0) expect(from.bind(0x4000, to.relayed)).toBe(200);
      if (second % 540 === 0 && second > 0) {
        expect(from.refresh(600)).toMatchObject({ code: 200, lifetime: 600 });
        refreshes++;
      }
    }
    for (const [from, to] of directions) {
      from.send(0x4000, `at ${second}`);
      expect(to.read()).toEqual({ channel: 0x4000, text: `at ${second}` });
    }
    world.wait(1);
    world.rules.sweep(world.now);
  }
  expect(refreshes).toBe(6);

  expect(pair[0].refresh(0).code).toBe(200);
  expect(pair[0].allocate().code).toBe(401);
});
