// What servers share. Everything kept is plain data and every operation touches one lobby or one session, so that
// a store can live in another process and be sharded. test/server/store-contract.js holds each store to this.
import type { Command } from "../lobby/rules.ts";
import type { Change, Lobby, Outcome, Profile } from "../lobby/state.ts";

export interface SessionRecord {
  readonly profile: Profile;
  readonly secretDigest: string;
  /** Written before a join and after a leave, so it may name a lobby too many but never one too few. */
  readonly lobbies: readonly string[];
}

/** The one party that serves a session and may change it. */
export interface SessionHolder {
  /** Another holder has taken the session over. */
  displaced(): void;
}

/** A signal or a link packet on its way between two seats, or a request to test the connection of the seat `to`. */
export interface Envelope {
  kind: "signal" | "packet" | "probe";
  from: number;
  to: number;
  body: Uint8Array;
}

/** Hears of one lobby's changes and envelopes, in one order. */
export interface LobbyListener {
  changed(change: Change): void;
  routed(envelope: Envelope): void;
}

export interface Store {
  /** Differs whenever the store has lost its contents. */
  readonly instance: string;

  createSession(record: SessionRecord, holder: SessionHolder): Promise<void>;
  getSession(id: string): Promise<SessionRecord | undefined>;
  /** Makes `holder` the session's holder, and tells the one before it. */
  takeSession(id: string, holder: SessionHolder): Promise<SessionRecord | undefined>;
  /** False, with nothing changed, unless `holder` holds the session. */
  setSessionLobbies(id: string, holder: SessionHolder, lobbies: readonly string[]): Promise<boolean>;
  /** False, with nothing changed, unless `holder` holds the session. */
  deleteSession(id: string, holder: SessionHolder): Promise<boolean>;

  /** Adds the lobby and reserves its code, or does neither. */
  createLobby(lobby: Lobby): Promise<"created" | "exists" | "code_taken">;
  getLobby(id: string): Promise<Lobby | undefined>;
  /** The id of the lobby that has this code. */
  resolveCode(code: string): Promise<string | undefined>;
  /**
   * Runs the rules, saves the result and publishes it, as one step. Resolves after the listeners on this server
   * have heard of the resulting revision. A lobby that is left empty is removed, and its code set free.
   */
  apply(id: string, command: Command): Promise<Outcome>;

  /**
   * Before this resolves the listener is given the current state as a change without events, and from then on
   * every change in order. False, with nothing subscribed, if there is no such lobby.
   */
  subscribe(id: string, listener: LobbyListener): Promise<boolean>;
  unsubscribe(id: string, listener: LobbyListener): Promise<void>;
  /** Passes an envelope to the lobby's listeners, behind the changes applied so far. It may be lost. */
  route(id: string, envelope: Envelope): void;

  close(): Promise<void>;
}
