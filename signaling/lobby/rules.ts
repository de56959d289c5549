// The only way a lobby changes: a pure function from (state, command) to (state, events). No clock, no I/O.
import type { HostPolicy, LeaveReason, LobbyEvent, Topology, WireError } from "../../src/protocol/messages.ts";
import { type HostCommand, runHostCommand, settleHost } from "./host.ts";
import {
  type Change,
  changeMember,
  type EncodedData,
  type Entrant,
  findMember,
  type Lobby,
  type Member,
  type Outcome,
  seniorMember,
  viewMember,
} from "./state.ts";

const DEFAULT_MAX_MEMBERS = 8;
const DEFAULT_HOST_TIMEOUT_MS = 2000;

export type Command =
  | HostCommand
  | { type: "join"; client: Entrant; passwordDigest: string | null; data: EncodedData }
  /** With a `seat`, only that membership ends; without, whichever the client has. */
  | { type: "leave"; id: string; seat?: number; reason: LeaveReason }
  | { type: "presence"; id: string; connected: boolean };

export interface LobbySettings {
  id: string;
  code: string;
  maxMembers?: number;
  topology?: Topology;
  hostPolicy?: HostPolicy;
  hostTimeoutMs?: number;
  passwordDigest: string | null;
  data: EncodedData;
}

/** Also the answer for a lobby of another game, so that one game's players learn nothing about another's. */
export const NOT_FOUND: WireError = {
  code: "lobby_not_found",
  message: "No lobby of this game has that code or id. Check it; a lobby ends when its last member leaves.",
};

export function newLobby(creator: Entrant, settings: LobbySettings): Lobby {
  return {
    ...settings,
    maxMembers: settings.maxMembers ?? DEFAULT_MAX_MEMBERS,
    game: creator.game,
    version: creator.version,
    revision: 1,
    owner: creator.id,
    topology: settings.topology ?? "mesh",
    hostPolicy: settings.hostPolicy ?? "best",
    hostTimeoutMs: settings.hostTimeoutMs ?? DEFAULT_HOST_TIMEOUT_MS,
    host: { id: creator.id, seat: 1, term: 1 },
    succession: [],
    nextSeat: 2,
    members: [newMember(creator, 1, null)],
  };
}

export function applyCommand(lobby: Lobby | undefined, command: Command): Outcome {
  if (!lobby || lobby.members.length === 0) return { error: NOT_FOUND };
  const outcome = run(lobby, command);
  if ("error" in outcome || outcome.lobby === lobby) return outcome;
  const change = settleHost(outcome);
  return change.events.length === 0 ? change : { ...change, lobby: { ...change.lobby, revision: lobby.revision + 1 } };
}

function run(lobby: Lobby, command: Command): Outcome {
  switch (command.type) {
    case "join":
      return join(lobby, command);
    case "leave":
      return leave(lobby, command);
    case "presence":
      return presence(lobby, command);
    default:
      return runHostCommand(lobby, command);
  }
}

function join(lobby: Lobby, { client, passwordDigest, data }: Command & { type: "join" }): Outcome {
  if (findMember(lobby, client.id)) return { lobby, events: [] };
  if (client.game !== lobby.game) return { error: NOT_FOUND };
  if (client.version !== lobby.version) {
    const versions = `The lobby runs version ${quote(lobby.version)} of the game and you run ${quote(client.version)}.`;
    return { error: { code: "version_mismatch", message: `${versions} Use the same version.` } };
  }
  if (lobby.passwordDigest !== null && passwordDigest !== lobby.passwordDigest) {
    const cause = passwordDigest === null ? "This lobby needs a password." : "The password is wrong.";
    return { error: { code: "wrong_password", message: `${cause} Ask the lobby's owner for it.` } };
  }
  if (lobby.members.length >= lobby.maxMembers) {
    const message = `The lobby is full (${lobby.members.length} of ${lobby.maxMembers}). Try again when someone leaves.`;
    return { error: { code: "lobby_full", message } };
  }
  const member = newMember(client, lobby.nextSeat, data);
  return {
    lobby: { ...lobby, nextSeat: lobby.nextSeat + 1, members: [...lobby.members, member] },
    events: [{ type: "join", member: viewMember(member) }],
  };
}

function leave(before: Lobby, { id, seat, reason }: Command & { type: "leave" }): Change {
  const member = findMember(before, id);
  if (!member || (seat !== undefined && seat !== member.seat)) return { lobby: before, events: [] };
  let lobby: Lobby = { ...before, members: before.members.filter((other) => other !== member) };
  const events: LobbyEvent[] = [{ type: "leave", id, reason }];
  const heir = lobby.owner === id && seniorMember(lobby.members);
  if (heir) {
    lobby = { ...lobby, owner: heir.id };
    events.push({ type: "owner", id: heir.id });
  }
  return { lobby, events };
}

function presence(lobby: Lobby, { id, connected }: Command & { type: "presence" }): Change {
  const member = findMember(lobby, id);
  if (!member || (member.connected === connected && !member.report)) return { lobby, events: [] };
  // A report holds for one connection: a client that resumes says again what still stands.
  const events: LobbyEvent[] = member.connected === connected ? [] : [{ type: "presence", id, connected }];
  return { lobby: changeMember(lobby, member, { connected, report: null }), events };
}

function newMember(
  { id, name, relay, features = [], canHost = true }: Entrant,
  seat: number,
  data: EncodedData,
): Member {
  return { id, seat, name, relay, features, canHost, data, connected: true, report: null };
}

/** The text is another player's, and the message may end up in a terminal. */
function quote(text: string): string {
  return `"${text.replace(/[\p{C}\p{Zl}\p{Zp}]/gu, "?")}"`;
}
