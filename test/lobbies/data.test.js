import { expect, test } from "vitest";
import { gather, inStep, outcome, record } from "./gather.js";
import { site } from "./site.js";

const nested = (depth) => (depth === 0 ? 1 : { a: nested(depth - 1) });
const keys = (count, prefix = "k") => Object.fromEntries(Array.from({ length: count }, (_, i) => [prefix + i, 0]));

test("keys are set and deleted one by one, and only real changes are announced", async () => {
  const [a, b] = await gather(await site(), 2, { data: { map: "docks", laps: 3 } });
  const updates = record(b, "update");
  await a.update({ data: { map: "docks" } });
  await a.update({ data: { laps: null, mode: { teams: true } } });
  await b.setMemberData({ car: "red", hat: 1 });
  await b.setMemberData({ hat: null });
  await inStep(a, b);
  expect(updates).toEqual([{ data: { map: "docks", mode: { teams: true } } }]);
  expect(a.members.get(b.me).data).toEqual({ car: "red" });
});

test("of two changes that expect one revision, one wins", async () => {
  const [a, b] = await gather(await site(), 2);
  const expected = { ifRevision: a.revision };
  const both = [a.update({ data: { n: 1 } }, expected), b.setMemberData({ n: 1 }, expected)];
  expect((await Promise.all(both.map(outcome))).sort()).toEqual(["conflict", "ok"]);
  await inStep(a, b);
  expect([a.data.n, a.members.get(b.me).data.n].sort()).toEqual([1, undefined]);
});

test.each([
  ["lobby", 16384, (lobby, data) => lobby.update({ data }), (lobby) => lobby.data],
  ["member", 2048, (lobby, data) => lobby.setMemberData(data), (lobby) => lobby.members.get(lobby.me).data],
])("%s data is taken up to each limit, and past it refused with the limit named", async (_, bytes, set, get) => {
  const place = await site();
  // A map of one short key and a long string takes 6 bytes more than the string.
  for (const [most, tooMuch, more, limit] of [
    [{ a: "x".repeat(bytes - 6) }, { a: "x".repeat(bytes - 5) }, { b: 1 }, `${bytes} bytes`],
    [nested(8), nested(9), { b: [nested(7)] }, "depth of 8"],
    [keys(256), keys(257), { b: 1 }, "limit is 256"],
  ]) {
    const [lobby] = await gather(place, 1);
    const refusal = { code: "invalid_argument", message: expect.stringContaining(limit) };
    await expect(set(lobby, tooMuch)).rejects.toMatchObject(refusal);
    await set(lobby, most);
    await expect(set(lobby, more)).rejects.toMatchObject(refusal);
    expect(get(lobby)).toEqual(most);
  }
});

test("keys that mean something to JavaScript are only data", async () => {
  const place = await site();
  const odd = { constructor: { prototype: { polluted: 1 } }, toJSON: 1, hasOwnProperty: 2, toString: 3, length: 4 };
  const data = { ...odd, ...JSON.parse('{ "__proto__": { "polluted": 1 } }') };
  const [a, b] = await gather(place, 2, { data, visibility: "public" });
  await a.update({ data: { inner: data } });
  await a.setMemberData(data);
  await inStep(a, b);
  const [listing] = (await a.client.findLobbies()).lobbies;
  for (const seen of [b.data, b.data.inner, b.members.get(a.me).data, listing.data]) {
    expect(Object.entries(seen)).toEqual(expect.arrayContaining(Object.entries(odd)));
    expect(Object.getPrototypeOf(seen)).toBe(Object.prototype);
    expect(seen.polluted).toBeUndefined();
  }
  await a.update({ data: { constructor: null } });
  expect(Object.hasOwn(a.data, "constructor")).toBe(false);
  await a.ban("__proto__");
  expect(a.banned).toEqual(["__proto__"]);
});

test("names, keys and chat in any script survive", async () => {
  const names = ["Zoë", "e\u0301", "李小龙", "مُحَمَّد", "שרה", "अनुष्का", "👩🏽‍🚀🇧🇷", "<b>\"'&"];
  const lobbies = await gather(
    await site(),
    names.map((name) => ({ name })),
  );
  for (const [i, lobby] of lobbies.entries()) {
    await lobby.setMemberData({ [names[i]]: names[i] });
    await lobby.sendChat(names[i]);
  }
  await inStep(...lobbies);
  expect([...lobbies[0].members.values()]).toMatchObject(names.map((name) => ({ name, data: { [name]: name } })));
  expect(lobbies[0].chat).toMatchObject(names.map((name) => ({ name, text: name })));
});
