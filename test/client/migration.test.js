import { describe, expect, test } from "vitest";
import { collect, next, routed, until, world } from "./world.js";

const failing = (code) => expect.objectContaining({ code });
const meshed = (lobbies) => Promise.all(lobbies.flatMap((a) => lobbies.map((b) => routed(a, b, "direct"))));

/** Each member's next host event; resolves to the new host's lobby and its snapshot. */
async function takeover(lobbies) {
  const events = await Promise.all(lobbies.map(async (lobby) => (await next(lobby, "host"))[0]));
  const index = lobbies.findIndex(({ me }) => me === events[0].id);
  expect(new Set(events.map(({ id, term }) => `${id} ${term}`)).size).toBe(1);
  expect(lobbies.map(({ isHost }) => isHost)).toEqual(lobbies.map((_, i) => i === index));
  return { heir: lobbies[index], snapshot: events[index].snapshot };
}

describe.each([
  ["with the server", true],
  ["without the server", false],
])("%s", (_, serverUp) => {
  async function match(size, options) {
    const { server, party } = await world();
    const lobbies = await party(Array(size).fill({}), options);
    await meshed(lobbies);
    if (!serverUp) await server.close();
    const state = serverUp ? "connected" : "reconnecting";
    await Promise.all(lobbies.map(({ client }) => until(client, "connection", () => client.connection === state)));
    return lobbies;
  }

  test("the last snapshot, set just before leaving, passes from host to host down to the last member", async () => {
    let [host, ...rest] = await match(4);
    const state = { round: 3, world: new Uint8Array(4 * 1024 * 1024 - 100).fill(7) };
    host.setSnapshot({ round: 2 });
    host.setSnapshot(state);
    while (rest.length > 0) {
      const [{ heir, snapshot }] = await Promise.all([takeover(rest), host.leave()]);
      expect([snapshot.round, Buffer.compare(snapshot.world, state.world)]).toEqual([3, 0]);
      [host, rest] = [heir, rest.filter((lobby) => lobby !== heir)];
    }
  });

  test("a handover gives the named member the game, snapshot and all", async () => {
    const lobbies = await match(5);
    lobbies[0].setSnapshot("state");
    const [result] = await Promise.all([takeover(lobbies), lobbies[0].handOver(lobbies[4].me)]);
    expect([result.heir.me, result.snapshot]).toEqual([lobbies[4].me, "state"]);
  });
});

test("only the host sets snapshots and hands over, within the limits", async () => {
  const { party, player } = await world();
  const [host, guest] = await party([{}, {}]);
  const watcher = await (await player()).joinLobby(host.code, { canHost: false });
  await until(host, "join", () => host.members.has(watcher.me));
  expect(() => guest.setSnapshot(1)).toThrow(failing("forbidden"));
  expect(() => host.setSnapshot(new Uint8Array(4 * 1024 * 1024 + 1))).toThrow(failing("message_too_large"));
  await expect(guest.handOver(guest.me)).rejects.toEqual(failing("forbidden"));
  await expect(host.handOver(watcher.me)).rejects.toEqual(failing("invalid_argument"));
  await expect(host.handOver("nobody")).rejects.toEqual(failing("member_not_found"));
  await expect(host.client.createLobby({ maxMembers: 33 })).rejects.toThrow(/star/);
  await expect(host.client.createLobby({ maxMembers: 251, topology: "star" })).rejects.toThrow(/250/);
});

test("with nobody able to host, the lobby waits for someone who is", async () => {
  const { party, player } = await world();
  const [host] = await party([{}]);
  const watcher = await (await player()).joinLobby(host.code, { canHost: false });
  await Promise.all([next(watcher, "hostLost"), host.leave()]);
  const [[{ id }], joined] = await Promise.all([next(watcher, "host"), (await player()).joinLobby(watcher.code)]);
  expect([id, joined.isHost, watcher.isHost]).toEqual([joined.me, true, false]);
});

test("a fixed host is reported lost and back, and is never replaced", async () => {
  const [host, guest] = await (await world()).party([{}, {}], { hostPolicy: "fixed", hostTimeoutMs: 400 });
  host.client.simulate({ loss: 1 });
  await next(guest, "hostLost");
  host.client.simulate(undefined);
  await next(guest, "hostBack");
  await Promise.all([next(guest, "hostLost"), host.leave()]);
  expect([guest.host, guest.isHost, guest.owner]).toEqual([{ id: host.me, term: 1 }, false, guest.me]);
});

test("under the owner policy the next owner gets the snapshot", async () => {
  const [host, ...rest] = await (await world()).party([{}, {}, {}, {}], { hostPolicy: "owner" });
  host.setSnapshot([1]);
  const [{ heir, snapshot }] = await Promise.all([takeover(rest), host.leave()]);
  expect([heir.me, heir.owner, snapshot]).toEqual([rest[0].me, rest[0].me, [1]]);
});

test("a star links members to the host and its successor only, and everyone still reaches everyone", async () => {
  const lobbies = await (await world()).party(Array(6).fill({}), { topology: "star", maxMembers: 250 });
  const [host, successor, ...spokes] = lobbies;
  await Promise.all(spokes.flatMap((spoke) => [routed(spoke, host, "direct"), routed(spoke, successor, "direct")]));
  const got = collect(spokes[3].socket("s"));
  spokes[2].socket("s").send(spokes[3].me, "through the server");
  await got.reaches(1);
  expect(spokes[2].link(spokes[3].me).route).toBe("websocket");

  const [{ heir }] = await Promise.all([takeover(lobbies.slice(1)), host.leave()]);
  expect([heir.me, spokes[3].link(heir.me).route]).toEqual([successor.me, "direct"]);
  const links = (lobby) => lobbies.filter((other) => other !== lobby && lobby.link(other.me).route === "direct").length;
  await Promise.all(spokes.map((spoke) => until(spoke, "route", () => links(spoke) >= 2)));
});
