import fc from "fast-check";
import { expect, test } from "vitest";
import { Codes } from "../../signaling/lobby/codes.ts";
import { emptyLobby, newLobby } from "../../signaling/lobby/create.ts";
import { nextDeadline } from "../../signaling/lobby/expiry.ts";
import { applyCommand } from "../../signaling/lobby/rules.ts";
import { viewLobby } from "../../signaling/lobby/view.ts";

const profile = (id) => ({ id, playerId: id, game: "kart", version: "1", name: id, relay: "auto" });
const mostly = (usual, odd) => fc.oneof({ arbitrary: fc.constant(usual), weight: 6 }, fc.constant(odd));
const id = fc.constantFrom("a", "b", "c", "d", "e");
const join = fc
  .tuple(id, mostly("kart", "chess"), mostly("1", "2"), mostly("right", "wrong"))
  .map(([id, game, version, passwordDigest]) => ({
    type: "join",
    client: { ...profile(id), game, version },
    passwordDigest,
    data: null,
  }));
const command = fc.oneof(
  { arbitrary: join, weight: 3 },
  fc.record({
    type: fc.constant("leave"),
    id,
    seat: fc.option(fc.nat(6), { nil: undefined, freq: 2 }),
    reason: fc.constantFrom("left", "lost"),
  }),
  fc.record({ type: fc.constant("presence"), id, connected: fc.boolean() }),
);

/** Plays random histories, and calls `check` after every command until the lobby is over. */
function forEveryStep(check) {
  const history = fc.array(command, { maxLength: 60, size: "max" });
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 5 }), history, (maxMembers, commands) => {
      let before = newLobby(profile("a"), { id: "l", code: "ABCDEF", maxMembers, passwordDigest: "right", data: null });
      const seats = [1];
      for (const command of commands) {
        const snapshot = JSON.stringify(before);
        const outcome = applyCommand(before, command);
        expect(JSON.stringify(before)).toBe(snapshot);
        const { lobby: after = before, events = [], error } = outcome;
        check({ before, after, command, events, error, seats });
        if (after.members.length === 0) return;
        before = after;
      }
    }),
    { seed: 1, numRuns: 200 },
  );
}

test("a member who replays the events has the lobby's view, one revision on", () => {
  forEveryStep(({ before, after, events }) => {
    const view = structuredClone(viewLobby(before));
    if (events.length > 0) view.revision++;
    for (const event of events) {
      if (event.type === "join") view.members.push(event.member);
      if (event.type === "leave") view.members = view.members.filter((member) => member.id !== event.id);
      if (event.type === "presence") view.members.find((member) => member.id === event.id).connected = event.connected;
      if (event.type === "owner") view.owner = event.id;
      if (event.type === "host") view.host = { id: event.id, seat: event.seat, term: event.term };
    }
    if (view.members.length === 0) view.owner = "";
    expect(view).toEqual(viewLobby(after));
  });
});

test("a newcomer gets in exactly when game, version, password and room allow, in a seat never used before", () => {
  forEveryStep(({ before, command, events, error, seats }) => {
    if (command.type !== "join" || before.members.some((member) => member.id === command.client.id)) return;
    const obstacle = [
      [command.client.game !== "kart", "lobby_not_found"],
      [command.client.version !== "1", "version_mismatch"],
      [command.passwordDigest !== "right", "wrong_password"],
      [before.members.length === before.maxMembers, "lobby_full"],
    ].find(([applies]) => applies);
    expect(error?.code).toBe(obstacle?.[1]);
    if (error) return;
    expect(events[0].member.seat).toBe(seats.at(-1) + 1);
    seats.push(events[0].member.seat);
  });
});

test("owner and host change only by leaving, for the longest-standing connected member, and terms count up", () => {
  forEveryStep(({ before, after }) => {
    if (after.members.length === 0) return;
    const stayed = (id) => after.members.some((member) => member.id === id);
    const [heir] = after.members.toSorted((x, y) => y.connected - x.connected || x.seat - y.seat);
    expect(after.owner).toBe(stayed(before.owner) ? before.owner : heir.id);
    expect(after.host).toEqual(
      stayed(before.host.id) ? before.host : { id: heir.id, seat: heir.seat, term: before.host.term + 1 },
    );
  });
});

test("repeating a command changes nothing, and an empty lobby takes none", () => {
  forEveryStep(({ after, command, error }) => {
    const again = applyCommand(after, command);
    if (after.members.length === 0) expect(again.error.code).toBe("lobby_not_found");
    else expect(again).toEqual(error ? { error } : { before: after, lobby: after, events: [] });
  });
});

test("a code survives any mix of case, spaces and dashes", () => {
  const styles = fc.array(fc.tuple(fc.boolean(), fc.constantFrom("", " ", "-", "\u2014", "\u00a0", "\u200b")), {
    minLength: 6,
    maxLength: 6,
  });
  fc.assert(
    fc.property(fc.stringMatching(/^[2-9A-HJKMNP-Z]{6}$/), styles, (code, style) => {
      const typed = style.map(([lower, gap], i) => (lower ? code[i].toLowerCase() : code[i]) + gap).join("");
      expect(new Codes().parse(typed)).toBe(code);
    }),
    { seed: 1 },
  );
});

test("codes use every letter and digit but the look-alikes", () => {
  const used = new Set(Array.from({ length: 1000 }, () => new Codes().random()).join(""));
  expect([...used].sort().join("")).toBe("23456789ABCDEFGHJKMNPQRSTUVWXYZ");
});

test("a lobby that waits for its first member has no deadline but its own end", () => {
  const prepared = emptyLobby(profile("a"), { id: "l", code: "ABCDEF", keepUntil: 99_000, idleTimeoutMs: 10 }, 0);
  const { lobby } = applyCommand(prepared, { type: "start", id: null, loadTimeoutMs: 20 });
  expect([lobby.phase, nextDeadline(prepared), nextDeadline(lobby)]).toEqual(["loading", 99_000, 99_000]);
});

test("a ban frees the seat that was kept for the player", () => {
  const reservations = ["b", "c"].map((id) => ({ id, team: null, expiresAt: 1000 }));
  const before = newLobby(profile("a"), { id: "l", code: "ABCDEF", reservations });
  expect(applyCommand(before, { type: "ban", id: "a", playerId: "b" }).lobby.reservations).toEqual([reservations[1]]);
});
