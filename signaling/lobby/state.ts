// A lobby as the store keeps it, and the view of it that members get.
import { decode } from "../../src/protocol/codec.ts";
import type { ErrorCode } from "../../src/protocol/errors.ts";
import type {
  Data,
  HostPolicy,
  HostReport,
  HostView,
  LobbyEvent,
  LobbyView,
  MemberView,
  RelayMode,
  Topology,
  WireError,
} from "../../src/protocol/messages.ts";

/** Free-form data stays encoded: decoded, a few kilobytes of empty maps would take fifty times the memory. */
export type EncodedData = Uint8Array | null;

/** What a client said about itself in its `hello`. */
export interface Profile {
  readonly id: string;
  readonly game: string;
  readonly version: string;
  readonly name: string;
  readonly relay: RelayMode;
}

/** What a client brings to one lobby. */
export interface Entrant extends Profile {
  readonly features?: readonly string[];
  readonly canHost?: boolean;
}

export interface Member {
  readonly id: string;
  readonly seat: number;
  readonly name: string;
  readonly relay: RelayMode;
  readonly features: readonly string[];
  readonly data: EncodedData;
  readonly connected: boolean;
  readonly canHost: boolean;
  /** How this member's view of the host differs from the record. */
  readonly report: HostReport | null;
}

export interface Lobby {
  readonly id: string;
  readonly code: string;
  readonly game: string;
  readonly version: string;
  readonly revision: number;
  readonly maxMembers: number;
  readonly passwordDigest: string | null;
  readonly data: EncodedData;
  readonly owner: string;
  readonly topology: Topology;
  readonly hostPolicy: HostPolicy;
  readonly hostTimeoutMs: number;
  /** May name a member that has left, if nobody could take over. */
  readonly host: HostView;
  /** The seats that the host has named to follow it. */
  readonly succession: readonly number[];
  readonly nextSeat: number;
  /** In order of seat. A lobby whose last member left is over. */
  readonly members: readonly Member[];
}

/** If nothing changed, `lobby` is the same object. Only a change with events raises the revision. */
export interface Change {
  lobby: Lobby;
  events: LobbyEvent[];
}

export type Outcome = Change | { error: WireError };

export function refuse(code: ErrorCode, message: string): Outcome {
  return { error: { code, message } };
}

export function changeMember(lobby: Lobby, member: Member, changes: Partial<Member>): Lobby {
  return { ...lobby, members: lobby.members.map((other) => (other === member ? { ...member, ...changes } : other)) };
}

export function findMember(lobby: Lobby, id: string): Member | undefined {
  return lobby.members.find((member) => member.id === id);
}

/** The connected member who has been there longest, or failing that the one who has been there longest. */
export function seniorMember(members: readonly Member[]): Member | undefined {
  return members.find((member) => member.connected) ?? members[0];
}

export function viewLobby(lobby: Lobby): LobbyView {
  const { id, code, revision, maxMembers, owner, topology, hostPolicy, hostTimeoutMs, host, succession } = lobby;
  const settings = { maxMembers, topology, hostPolicy, hostTimeoutMs, data: viewData(lobby.data) };
  return { id, code, revision, ...settings, owner, host, succession, members: lobby.members.map(viewMember) };
}

export function viewMember({ id, seat, name, data, connected, relay, features, canHost }: Member): MemberView {
  return { id, seat, name, data: viewData(data), connected, relay, features, canHost };
}

function viewData(data: EncodedData): Data {
  return data ? (decode(data) as Data) : {};
}
