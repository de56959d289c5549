// A lobby as one member sees it: follows the server's updates, and keeps a link to everyone in it.
import { PeerlaneError } from "../protocol/errors.ts";
import type {
  Data,
  HostPolicy,
  LeaveReason,
  LobbyEvent,
  LobbyView,
  MemberView,
  Topology,
} from "../protocol/messages.ts";
import { Emitter } from "../sockets/emitter.ts";
import { Requests } from "../sockets/requests/requests.ts";
import type { MemberAnswer, RequestHandler } from "../sockets/requests/types.ts";
import type { Socket, SocketOptions } from "../sockets/socket.ts";
import type { WaitOptions } from "../sockets/wait.ts";
import type { ClientContext } from "./context.ts";
import { Departures } from "./departures.ts";
import { Mesh } from "./mesh.ts";
import { Migration } from "./migration.ts";
import type { Host, LinkStats, Lobby, LobbyEvents, Member } from "./types.ts";
import { eventsBetween } from "./view-diff.ts";

export class ClientLobby implements Lobby {
  readonly id: string;
  readonly me: string;
  readonly seat: number;
  readonly relay: MemberView["relay"];
  code: string;
  data: Data;
  maxMembers: number;
  owner: string;
  readonly topology: Topology;
  readonly hostPolicy: HostPolicy;
  readonly members = new Map<string, Member>();
  closed = false;
  /** Set from the moment `leave` is called. */
  leaving: Promise<void> | undefined;
  readonly #client: ClientContext;
  readonly #mesh: Mesh;
  readonly #departures: Departures;
  readonly #migration: Migration;
  readonly #requests: Requests;
  readonly #events = new Emitter<LobbyEvents>();
  #revision: number;

  constructor(client: ClientContext, view: LobbyView) {
    this.id = view.id;
    this.me = client.session.welcome.id;
    this.code = view.code;
    this.data = view.data;
    this.maxMembers = view.maxMembers;
    this.owner = view.owner;
    this.topology = view.topology;
    this.hostPolicy = view.hostPolicy;
    this.#client = client;
    this.#revision = view.revision;
    const me = view.members.find(({ id }) => id === this.me) as MemberView;
    this.seat = me.seat;
    this.relay = me.relay;
    this.#mesh = new Mesh(client, view.id, me, (id, route) => this.#events.emit("route", id, route));
    this.#requests = new Requests(this.#mesh.switchboard, this.me, this.members);
    this.#departures = new Departures(client, this.#mesh, (id, reason) => this.#apply([{ type: "leave", id, reason }]));
    for (const member of view.members) this.#add(member);
    this.#migration = new Migration(client, this.#mesh, view, this.#events);
    this.#apply([]);
  }

  get isHost(): boolean {
    return !this.closed && this.#migration.isHost;
  }

  get host(): Host {
    return this.#migration.host;
  }

  setSnapshot(value: unknown): void {
    this.#migration.setSnapshot(value);
  }

  handOver(memberId: string, options: WaitOptions = {}): Promise<void> {
    return this.#migration.handOver(this.#mesh.view(memberId), options);
  }

  on<Name extends keyof LobbyEvents>(event: Name, listener: LobbyEvents[Name]): () => void {
    return this.#events.on(event, listener);
  }

  socket<T>(name: string, options?: SocketOptions): Socket<T> {
    return this.#mesh.switchboard.socket(name, options);
  }

  handle<Body, Answer>(name: string, handler: RequestHandler<Body, Answer>): () => void {
    return this.#requests.handle(name, handler);
  }

  request<Answer>(memberId: string, name: string, body?: unknown, options?: WaitOptions): Promise<Answer> {
    return this.#requests.request(memberId, name, body, options);
  }

  requestAll<Answer>(name: string, body?: unknown, options?: WaitOptions): AsyncIterable<MemberAnswer<Answer>> {
    return this.#requests.requestAll(name, body, options);
  }

  link(memberId: string): LinkStats {
    return this.#mesh.stats(memberId);
  }

  leave(options: WaitOptions = {}): Promise<void> {
    if (this.closed) return Promise.resolve();
    const awaitsSnapshot = ({ seat }: { seat: number }): boolean => seat === this.#migration.unprepared;
    this.leaving ??= this.#departures.depart(this.id, this.seat, awaitsSnapshot, options).then(() => this.close());
    return this.leaving;
  }

  onPacket(seat: number, bytes: Uint8Array): void {
    this.#mesh.atSeat(seat)?.onPacket(bytes);
  }

  onSignal(seat: number, bytes: Uint8Array): void {
    this.#mesh.atSeat(seat)?.onSignal(bytes);
  }

  onUpdate(revision: number, events: LobbyEvent[]): void {
    if (revision <= this.#revision) return;
    this.#revision = revision;
    this.#apply(events);
  }

  /** Catches up after a resume. */
  onView(view: LobbyView): void {
    const seats = new Map([...this.members.keys()].map((id) => [id, this.#mesh.view(id)?.seat ?? 0]));
    this.#revision = view.revision;
    this.#migration.onResumed();
    this.#apply(eventsBetween(seats, view));
  }

  onConnectionChange(): void {
    this.#apply([]);
  }

  #updateReach(): void {
    const online = this.#client.session.state === "connected";
    for (const peer of this.#mesh.peers) peer.setReachable(online && this.members.get(peer.id)?.connected === true);
  }

  close(error?: PeerlaneError): void {
    if (this.closed) return;
    this.closed = true;
    this.#departures.stop();
    this.#migration.stop();
    this.#mesh.close();
    this.#requests.close();
    this.#events.emit("close", this.leaving ? undefined : error);
  }

  /** Changes everything first and tells afterwards, so that listeners never see half an update. */
  #apply(events: LobbyEvent[]): void {
    if (this.closed) return;
    const news = events.map((event) => this.#change(event));
    this.#updateReach();
    news.push(this.#migration.advance());
    for (const tell of news) if (!this.closed) tell?.();
  }

  #change(event: LobbyEvent): (() => void) | undefined {
    switch (event.type) {
      case "join": {
        if (this.members.has(event.member.id)) return undefined;
        const member = this.#add(event.member);
        return () => this.#events.emit("join", member);
      }
      case "leave":
        return this.#remove(event.id, event.reason);
      case "presence": {
        const member = this.members.get(event.id);
        if (!member || member.connected === event.connected) return undefined;
        for (const copy of [member, this.#mesh.view(event.id) ?? {}])
          Object.assign(copy, { connected: event.connected });
        return () => this.#events.emit("member", member);
      }
      case "owner":
        if (event.id === this.owner) return undefined;
        this.owner = event.id;
        return () => this.#events.emit("owner", event.id);
      case "host":
        this.#migration.onRecord(event);
        return undefined;
      default:
        return undefined;
    }
  }

  #add(view: MemberView): Member {
    const { id, name, data, connected, canHost } = view;
    const member = { id, name, data, connected, canHost };
    this.members.set(id, member);
    this.#mesh.add(view);
    return member;
  }

  #remove(id: string, reason: LeaveReason): (() => void) | undefined {
    if (id === this.me) return () => this.close(removedError(reason));
    const member = this.members.get(id);
    if (!member) return undefined;
    const given = this.#departures.saidGoodbye(id) ? "left" : reason;
    this.members.delete(id);
    this.#mesh.remove(id);
    this.#requests.remove(id);
    return () => this.#events.emit("leave", member, given);
  }
}

export function removedError(reason: LeaveReason): PeerlaneError {
  return reason === "kicked"
    ? new PeerlaneError("forbidden", "You were removed from the lobby.")
    : new PeerlaneError("session_expired", "The lobby gave up your seat while you were away. Join it again.");
}
