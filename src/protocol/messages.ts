// The messages between a client and the server: one MessagePack value in each binary WebSocket frame.
// Both sides ignore fields that they do not know, and a client ignores message types that it does not know.
import type { ErrorCode } from "./errors.ts";

export const PROTOCOL_VERSION = 1;

/** Free-form data on a lobby or a member. */
export type Data = Record<string, unknown>;
/** `"always"` hides this player's address behind the server; `"never"` sends game data on direct paths only. */
export type RelayMode = "auto" | "always" | "never";
/** Why a member is gone: it chose to go, it did not come back in time, or it was removed. */
export type LeaveReason = "left" | "lost" | "kicked";

/** Who is linked by WebRTC: everyone with everyone, or everyone with the host and its successor. */
export type Topology = "mesh" | "star";
/** Who hosts: whoever is elected, the lobby's owner, or its creator for good. */
export type HostPolicy = "best" | "owner" | "fixed";

export interface HostView {
  id: string;
  seat: number;
  term: number;
}

/** The host that a member last followed, and whether it has lost it. */
export interface HostReport {
  seat: number;
  term: number;
  lost: boolean;
}

/** What a member's engine can do. A pair uses what both have; names that a client does not know mean nothing to it. */
export type Feature = "webrtc" | "srtp";

export interface MemberView {
  id: string;
  /** Names one membership: counts up from 1 within a lobby and is never reused, so a rejoin gets a new one. */
  seat: number;
  name: string;
  data: Data;
  /** False while the server holds the seat for a client whose connection dropped. */
  connected: boolean;
  relay: RelayMode;
  features: readonly string[];
  canHost: boolean;
}

export interface LobbyView {
  id: string;
  code: string;
  /** Grows by one with every `update`. */
  revision: number;
  maxMembers: number;
  data: Data;
  owner: string;
  topology: Topology;
  hostPolicy: HostPolicy;
  hostTimeoutMs: number;
  host: HostView;
  /** Seats. Later changes come from the host itself. */
  succession: readonly number[];
  /** In order of seat. */
  members: MemberView[];
}

export type LobbyEvent =
  | { type: "join"; member: MemberView }
  | { type: "leave"; id: string; reason: LeaveReason }
  | { type: "presence"; id: string; connected: boolean }
  | { type: "owner"; id: string }
  | ({ type: "host" } & HostView);

/** As in the W3C's RTCIceServer. */
export interface IceServer {
  urls: string[];
  username?: string;
  credential?: string;
  /** A client uses the servers of one region, and all that have none. */
  region?: string;
}

/** A place with a relay, and the `stun:` URL to measure the round trip to. */
export interface Region {
  name: string;
  url: string;
}

export interface IceGrant {
  servers: IceServer[];
  /** How long from now the credentials can open new allocations. 0 when `ice` would give more servers. */
  ttlMs: number;
}

/** Repeating any of these with the same request number, as a client does after a resume, is harmless. */
export interface Requests {
  create: {
    body: {
      maxMembers?: number;
      topology?: Topology;
      hostPolicy?: HostPolicy;
      hostTimeoutMs?: number;
      password?: string;
      data?: Data;
      features?: string[];
    };
    result: { lobby: LobbyView; ice: IceGrant };
  };
  join: {
    /** `lobby` is a lobby's id, or its code as a person typed it. */
    body: { lobby: string; canHost?: boolean; password?: string; data?: Data; features?: string[] };
    result: { lobby: LobbyView; ice: IceGrant };
  };
  /** Does nothing unless the client still has that seat. */
  leave: { body: { lobby: string; seat: number }; result: null };
  /** Fresh relay credentials, for a client that is in a lobby. */
  ice: { body: Record<never, never>; result: IceGrant };
  /** Stands until the next, or until the connection ends. Without a report, the member follows the recorded host. */
  report: { body: { lobby: string; report?: HostReport }; result: null };
  /** Has the server test the host's connection, and end it if it does not answer. */
  suspect: { body: { lobby: string }; result: null };
  /** From the host: who should follow it. */
  succession: { body: { lobby: string; seats: readonly number[] }; result: null };
  /** From the host: makes that member the host. */
  handover: { body: { lobby: string; to: string }; result: null };
}

export type Request = { [T in keyof Requests]: { type: T; request: number } & Requests[T]["body"] }[keyof Requests];

export interface Hello {
  type: "hello";
  protocol: number;
  game?: string;
  version?: string;
  name?: string;
  relay?: RelayMode;
  /** The values of an earlier `welcome`, to take that session over. */
  resume?: { id: string; secret: string; instance: string };
}

export interface Welcome {
  type: "welcome";
  protocol: number;
  id: string;
  secret: string;
  /** Names the store behind the server, so that a resume can tell "expired" from "the server forgot everything". */
  instance: string;
  /** The server listens on loopback only, so every player is on this machine. */
  loopback: boolean;
  /** The longest that a silent client keeps its seats. */
  lostAfterMs: number;
  /** Absent if the server lists none. */
  regions?: Region[];
  /** The lobbies that a resumed session is in. */
  lobbies: LobbyView[];
}

export interface WireError {
  code: ErrorCode;
  message: string;
}

/** A link packet. `seat` is the receiver's on the way to the server, and the sender's on the way from it. */
export type PacketMessage = [lobby: string, seat: number, packet: Uint8Array];

/** A WebRTC signal, opaque to the server. `seat` is as in `PacketMessage`. */
export interface SignalMessage {
  type: "signal";
  lobby: string;
  seat: number;
  body: Uint8Array;
}

export type ClientMessage =
  | Hello
  | Request
  | SignalMessage
  | PacketMessage
  | { type: "ping" }
  /** Ends the session: the client leaves every lobby at once, and the server closes the connection. */
  | { type: "bye" };

export type ServerMessage =
  | Welcome
  /** The last message on a connection that the server ends. After it the client does not try to resume. */
  | { type: "refused"; error: WireError }
  | { type: "reply"; request: number; result?: unknown; error?: WireError }
  /** Follows the view in a `reply` or `welcome` without a gap; a revision that the view already has is skipped. */
  | { type: "update"; lobby: string; revision: number; events: LobbyEvent[] }
  | SignalMessage
  | PacketMessage
  | { type: "pong" };
