import { expect, test } from "vitest";
import { gather, inStep, outcome, record, sees } from "./gather.js";
import { site } from "./site.js";

async function play(lobbies) {
  await lobbies[0].start({ force: true });
  await inStep(...lobbies);
  await Promise.all(lobbies.map((lobby) => lobby.reportLoaded()));
  await inStep(...lobbies);
}

test("a lobby goes from readiness through loading and play to a result, and plays again", async () => {
  const ends = [];
  const [a, b] = await gather(await site({ hooks: { after: { matchEnd: (end) => ends.push(end) } } }), 2);
  const phases = record(b, "phase");
  for (const [round, second, disputed] of [
    [1, { laps: 3, winner: "a" }, false],
    [2, { winner: "b" }, true],
  ]) {
    expect(await outcome(a.start())).toBe("conflict");
    await b.setReady();
    await a.start();
    await a.reportLoaded();
    expect([a.phase, a.round, await outcome(a.postResult(1))]).toEqual(["loading", round, "conflict"]);
    await inStep(a, b);
    await b.reportLoaded();
    expect([b.phase, await outcome(b.setReady(false))]).toEqual(["playing", "conflict"]);
    const first = { winner: "a", laps: 3 };
    await a.postResult(first);
    expect([a.phase, await outcome(a.postResult(2))]).toEqual(["playing", "conflict"]);
    await b.postResult(second);
    expect(b.outcome).toEqual({ disputed, result: disputed ? null : first });
    await expect.poll(() => ends.length).toBe(round);
    expect(ends.at(-1)).toMatchObject({ disputed, results: { [a.me]: first, [b.me]: second } });
    await a.playAgain();
    expect([a.outcome, a.members.get(b.me)]).toMatchObject([null, { ready: false, loaded: false, finished: false }]);
  }
  await inStep(a, b);
  expect(phases.join(" ")).toBe("loading playing ended waiting loading playing ended waiting");
});

test.each([
  [undefined, [false, false, false, true]],
  [["members"], [false, false, true, true]],
  [["settings"], [true, true, false, true]],
  [[], [true, true, true, true]],
])("with resetReadyOn %j, readiness after a join, a leave, new data and chat is %j", async (resetReadyOn, expected) => {
  const place = await site();
  const [a, b] = await gather(place, 2, { resetReadyOn });
  const guest = await place.player();
  const kept = [];
  for (const change of [
    () => guest.joinLobby(a.code),
    () => a.kick(guest.id),
    () => a.update({ data: { map: 2 } }),
    () => a.sendChat("hi"),
  ]) {
    await b.setReady();
    await change();
    await b.sendChat("behind that change");
    kept.push(b.members.get(b.me).ready);
  }
  expect(kept).toEqual(expected);
});

test("play begins at the deadline without a slow member, who may still report", async () => {
  const [a, b] = await gather(await site(), 2);
  await a.start({ force: true, loadTimeoutMs: 100 });
  await a.reportLoaded();
  await sees(b, () => b.phase === "playing");
  expect(b.members.get(b.me).loaded).toBe(false);
  await b.reportLoaded();
  expect(b.members.get(b.me).loaded).toBe(true);
});

test("nobody waits for a member who has left, to load or to post", async () => {
  const [a, b, c] = await gather(await site(), 3);
  await a.start({ force: true });
  await inStep(a, b);
  await Promise.all([a.reportLoaded(), b.reportLoaded(), c.leave()]);
  await sees(a, () => a.phase === "playing");
  await a.postResult(0);
  await b.leave();
  await sees(a, () => a.phase === "ended");
  expect(a.outcome).toEqual({ disputed: false, result: 0 });
});

test("the owner can abandon a round, and a result for it does not count in the next", async () => {
  const [a] = await gather(await site(), 1);
  await play([a]);
  const calls = [a.playAgain(), a.start({ loadTimeoutMs: 1 })];
  const late = a.postResult("old");
  await expect(late).rejects.toThrow(/for round 1/);
  await Promise.all(calls);
  await sees(a, () => a.phase === "playing");
  await expect(a.postResult("x".repeat(2048))).rejects.toThrow(/2048 bytes/);
  expect(a.members.get(a.me).finished).toBe(false);
});
