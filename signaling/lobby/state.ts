// A lobby as the store keeps it, and the view of it that members get.
import { decode } from "../../src/protocol/codec.ts";
import type { Data, LobbyView, MemberView, RelayMode } from "../../src/protocol/messages.ts";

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
}

export interface Member {
  readonly id: string;
  readonly seat: number;
  readonly name: string;
  readonly relay: RelayMode;
  readonly features: readonly string[];
  readonly data: EncodedData;
  readonly connected: boolean;
}

export interface Host {
  readonly id: string;
  readonly term: number;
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
  readonly host: Host;
  readonly nextSeat: number;
  /** In order of seat. A lobby whose last member left is over. */
  readonly members: readonly Member[];
}

export function findMember(lobby: Lobby, id: string): Member | undefined {
  return lobby.members.find((member) => member.id === id);
}

/** The connected member who has been there longest, or failing that the one who has been there longest. */
export function seniorMember(members: readonly Member[]): Member | undefined {
  return members.find((member) => member.connected) ?? members[0];
}

export function viewLobby({ id, code, revision, maxMembers, data, owner, host, members }: Lobby): LobbyView {
  return { id, code, revision, maxMembers, data: viewData(data), owner, host, members: members.map(viewMember) };
}

export function viewMember({ id, seat, name, data, connected, relay, features }: Member): MemberView {
  return { id, seat, name, data: viewData(data), connected, relay, features };
}

function viewData(data: EncodedData): Data {
  return data ? (decode(data) as Data) : {};
}
