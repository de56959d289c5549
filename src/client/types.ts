// The public types of the client.
import type { Route } from "../paths/path.ts";
import type { SimulatedNetwork } from "../paths/simulator.ts";
import type { PeerlaneError } from "../protocol/errors.ts";
import type { Data, HostPolicy, LeaveReason, RelayMode, Topology } from "../protocol/messages.ts";
import type { MemberAnswer, RequestHandler } from "../sockets/requests/types.ts";
import type { Socket, SocketOptions } from "../sockets/socket.ts";
import type { WaitOptions } from "../sockets/wait.ts";

/** Options of `connect`. The deadline, 8 s by default, holds for each server tried. */
export interface ConnectOptions extends WaitOptions {
  /** Players meet only within one game and version. */
  game?: string;
  version?: string;
  /** What other members see as this player's name. */
  name?: string;
  /** Default `"auto"`: direct where possible, relayed where not. */
  relay?: RelayMode;
  /** Node only: the WebRTC implementation. By default node-datachannel, or werift where that does not load. */
  engine?: "node-datachannel" | "werift";
  /** Starts with a simulated bad network; see `client.simulate`. */
  simulate?: SimulatedNetwork;
  /** Node only: the one local address that WebRTC may use. */
  bindAddress?: string;
}

export interface CreateLobbyOptions extends WaitOptions {
  /** Default 8; at most 32 in a mesh and 250 in a star. */
  maxMembers?: number;
  /** Default `"mesh"`. */
  topology?: Topology;
  /** Default `"best"`. */
  hostPolicy?: HostPolicy;
  /** How long the host may be silent before it is replaced. Default 2,000. */
  hostTimeoutMs?: number;
  password?: string;
  /** Becomes `lobby.data`. */
  data?: Data;
}

export interface JoinLobbyOptions extends WaitOptions {
  password?: string;
  /** False keeps this member from ever becoming host. */
  canHost?: boolean;
  /** Becomes this member's `data`. */
  data?: Data;
}

/** How a client stands with the server. Links on WebRTC go on in every state. */
export type ConnectionState = "connected" | "reconnecting" | "closed";

export interface ClientEvents {
  /** `error` says why the state became `"closed"`, unless `close` was called. */
  connection(state: ConnectionState, error?: PeerlaneError): void;
}

/** The round trip from this client to the relay of one of the server's regions. */
export interface RegionLatency {
  readonly name: string;
  readonly rttMs: number;
}

/** A player's connection to a server. */
export interface Client {
  /** This player's id in every lobby. It survives a dropped connection. */
  readonly id: string;
  readonly connection: ConnectionState;
  /** The server's regions that have answered, nearest first. It fills within two seconds of connecting. */
  readonly regions: readonly RegionLatency[];
  createLobby(options?: CreateLobbyOptions): Promise<Lobby>;
  /** A code may be in either case, with spaces or dashes. Joining a lobby that you are in returns that lobby. */
  joinLobby(codeOrId: string, options?: JoinLobbyOptions): Promise<Lobby>;
  /** Degrades what this client sends to other members, on every path, in place of any earlier setting. */
  simulate(network: SimulatedNetwork | undefined): void;
  /** Returns the function that unsubscribes. */
  on<Name extends keyof ClientEvents>(event: Name, listener: ClientEvents[Name]): () => void;
  /** Leaves every lobby as `lobby.leave` does, then disconnects. Afterwards nothing keeps a Node process alive. */
  close(options?: WaitOptions): Promise<void>;
}

export interface Member {
  readonly id: string;
  readonly name: string;
  readonly data: Data;
  /** False while the server holds the seat for a member whose connection to it dropped. */
  readonly connected: boolean;
  readonly canHost: boolean;
}

/** The member that runs the game. The term grows with every change of host. */
export interface Host {
  readonly id: string;
  readonly term: number;
}

/** Figures for the link to one member. */
export interface LinkStats {
  route: Route;
  /** The smoothed round trip. */
  rttMs: number;
  /** The mean difference between one round trip and the next. */
  jitterMs: number;
  /** The share of the last few hundred packets to this member that were lost, from 0 to 1. */
  loss: number;
  /** How much can be sent without building a queue. */
  sendBudgetBytesPerSecond: number;
  /** Bytes not yet sent or, if reliable, not yet acknowledged. */
  queuedBytes: number;
  packetsSent: number;
  packetsReceived: number;
  bytesSent: number;
  bytesReceived: number;
  /** Packets and messages from this member that were malformed or beyond a limit, and so dropped. */
  badPackets: number;
  /** Pieces of reliable data, a packet's worth at most, sent for the first time. */
  chunksSent: number;
  /** Further copies of those pieces: early repeats and resends. */
  chunksResent: number;
}

export interface LobbyEvents {
  join(member: Member): void;
  /** Exactly once for each member that goes. */
  leave(member: Member, reason: LeaveReason): void;
  /** Something about a member changed. */
  member(member: Member): void;
  owner(memberId: string): void;
  /** A new term. Only its host gets `snapshot`: the newest whole one that reached it, if any did. */
  host(host: Host & { readonly snapshot: unknown }): void;
  /** The host is gone or silent; or it is this client, which has been cut off and has stepped down. */
  hostLost(host: Host): void;
  /** After `hostLost`, the same host goes on in the same term. */
  hostBack(host: Host): void;
  route(memberId: string, route: Route): void;
  /** This client is no longer in the lobby. `error` says why, unless it left by itself. */
  close(error?: PeerlaneError): void;
}

/** A group of players, each linked to the others. */
export interface Lobby {
  readonly id: string;
  /** What other players type to join. */
  readonly code: string;
  readonly data: Data;
  readonly maxMembers: number;
  /** The id of the member that administers the lobby. */
  readonly owner: string;
  /** This client's own id. */
  readonly me: string;
  /** The `relay` option that this client connected with. */
  readonly relay: RelayMode;
  /** By id, in order of joining, this client included. */
  readonly members: ReadonlyMap<string, Member>;
  readonly topology: Topology;
  readonly hostPolicy: HostPolicy;
  /** The latest host, even after `hostLost`. */
  readonly host: Host;
  /** False while a host that is cut off has stepped down. */
  readonly isHost: boolean;
  /** Host only: copies what the next host starts from, up to 4 MiB. Throws `forbidden` or `message_too_large`. */
  setSnapshot(value: unknown): void;
  /** Host only: sends that member the snapshot, then makes it the host. The default deadline is 10 s. */
  handOver(memberId: string, options?: WaitOptions): Promise<void>;
  readonly closed: boolean;
  /** Returns the function that unsubscribes. */
  on<Name extends keyof LobbyEvents>(event: Name, listener: LobbyEvents[Name]): () => void;
  /** Opens the socket of this name, or returns it if it is open. */
  socket<T = unknown>(name: string, options?: SocketOptions): Socket<T>;
  /** Answers the requests of this name. Returns the function that stops. Throws `conflict` if the name is taken. */
  handle<Body = unknown, Answer = unknown>(name: string, handler: RequestHandler<Body, Answer>): () => void;
  /**
   * Asks a member, or yourself. An async iterable as body or answer is streamed. The deadline, 10 s by default, starts
   * again whenever a stream moves. Fails with `handler_failed` if the handler throws, or `no_handler`.
   */
  request<Answer = unknown, Body = unknown>(
    memberId: string,
    name: string,
    body?: Body,
    options?: WaitOptions,
  ): Promise<Answer>;
  /** Asks every other member, and yields one result for each as they arrive. Leaving the loop cancels the rest. */
  requestAll<Answer = unknown, Body = unknown>(
    name: string,
    body?: Body,
    options?: WaitOptions,
  ): AsyncIterable<MemberAnswer<Answer>>;
  /** For an id that is not in the lobby the route is `"none"`; for your own it is `"direct"`. */
  link(memberId: string): LinkStats;
  /**
   * Delivers what was sent reliably, then leaves. It gives up on a member that acknowledges nothing for 2 s, and on
   * all of them at the deadline (30 s by default) or the signal. It never fails.
   */
  leave(options?: WaitOptions): Promise<void>;
}
