// A client: one session with the server, and the lobbies entered through it.
import PQueue from "p-queue";
import type { RtcEngine } from "../paths/engine.ts";
import { type SimulatedNetwork, Simulator } from "../paths/simulator.ts";
import type { PeerlaneError } from "../protocol/errors.ts";
import type { Hello, LobbyView, Requests, ServerMessage, Welcome } from "../protocol/messages.ts";
import { Emitter } from "../sockets/emitter.ts";
import type { WaitOptions } from "../sockets/wait.ts";
import type { ClientContext } from "./context.ts";
import { IceCredentials } from "./ice.ts";
import { ClientLobby, removedError } from "./lobby.ts";
import type { Platform } from "./platform.ts";
import type { Regions } from "./regions.ts";
import { ServerRequests } from "./requests.ts";
import { Session } from "./session.ts";
import type {
  Client,
  ClientEvents,
  ConnectionState,
  CreateLobbyOptions,
  JoinLobbyOptions,
  Lobby,
  RegionLatency,
} from "./types.ts";

const PARALLEL_HANDSHAKES = 8;

export class PeerlaneClient implements Client {
  readonly context: ClientContext & { engine: RtcEngine | undefined };
  readonly #lobbies = new Map<string, ClientLobby>();
  readonly #events = new Emitter<ClientEvents>();
  readonly #regions: Regions;
  #closing: Promise<void> | undefined;

  constructor(platform: Platform, urls: URL[], hello: Hello, regions: Regions) {
    this.#regions = regions;
    const session = new Session(platform, urls, hello, {
      message: (message) => this.#onMessage(message),
      resumed: (welcome) => this.#onResumed(welcome),
      state: (state, error) => this.#onState(state, error),
    });
    const requests = new ServerRequests(session);
    const handshakes = new PQueue({ concurrency: PARALLEL_HANDSHAKES });
    this.context = {
      session,
      requests,
      handshakes,
      ice: new IceCredentials(requests, regions),
      simulator: new Simulator(),
      engine: undefined,
    };
  }

  get id(): string {
    return this.context.session.welcome.id;
  }

  get connection(): ConnectionState {
    return this.context.session.state;
  }

  get regions(): RegionLatency[] {
    return this.#regions.measured;
  }

  async createLobby({ signal, timeoutMs, ...rest }: CreateLobbyOptions = {}): Promise<Lobby> {
    const body = { ...rest, features: this.context.engine?.features };
    return this.context.requests.ask("create", body, { signal, timeoutMs }, (result) => this.#enter(result));
  }

  async joinLobby(codeOrId: string, { signal, timeoutMs, ...rest }: JoinLobbyOptions = {}): Promise<Lobby> {
    // It may be the lobby that is being left, and a new membership must not begin before the old one has ended.
    for (const { leaving } of [...this.#lobbies.values()]) if (leaving) await leaving;
    const body = { ...rest, lobby: codeOrId, features: this.context.engine?.features };
    return this.context.requests.ask("join", body, { signal, timeoutMs }, (result) => this.#enter(result));
  }

  simulate(network: SimulatedNetwork | undefined): void {
    this.context.simulator.set(network);
  }

  on<Name extends keyof ClientEvents>(event: Name, listener: ClientEvents[Name]): () => void {
    return this.#events.on(event, listener);
  }

  close(options?: WaitOptions): Promise<void> {
    this.#closing ??= Promise.all([...this.#lobbies.values()].map((lobby) => lobby.leave(options))).then(() => {
      this.context.session.close();
      this.context.simulator.close();
      this.#regions.set();
      for (const lobby of this.#lobbies.values()) lobby.close();
    });
    return this.#closing;
  }

  #enter({ lobby: view, ice }: Requests["join"]["result"]): Lobby {
    this.context.ice.accept(ice);
    const known = this.#lobbies.get(view.id);
    if (known && known.seat === this.#seatIn(view)) return known;
    known?.close(removedError("lost"));
    const lobby = new ClientLobby(this.context, view);
    this.#lobbies.set(view.id, lobby);
    lobby.on("close", () => this.#lobbies.delete(view.id));
    return lobby;
  }

  #seatIn(view: LobbyView): number | undefined {
    return view.members.find(({ id }) => id === this.id)?.seat;
  }

  /** Gives back a seat that nobody here wants: its join was aborted, or its leave never arrived. */
  #vacate(view: LobbyView | undefined): void {
    const { requests } = this.context;
    const seat = view && this.#seatIn(view);
    if (!view || !seat || this.#lobbies.has(view.id)) return;
    requests.whenIdle(["create", "join"], () => {
      if (!this.#lobbies.has(view.id)) requests.ask("leave", { lobby: view.id, seat }, {}, () => {}).catch(() => {});
    });
  }

  #onMessage(message: ServerMessage): void {
    if (Array.isArray(message)) this.#lobbies.get(message[0])?.onPacket(message[1], message[2]);
    else if (message.type === "signal") this.#lobbies.get(message.lobby)?.onSignal(message.seat, message.body);
    else if (message.type === "update") this.#lobbies.get(message.lobby)?.onUpdate(message.revision, message.events);
    else if (message.type === "reply" && !this.context.requests.onReply(message)) {
      const view = (message.result as { lobby?: LobbyView } | null | undefined)?.lobby;
      if (Array.isArray(view?.members)) this.#vacate(view);
    }
  }

  #onResumed({ lobbies: views, regions }: Welcome): void {
    this.#regions.set(regions);
    this.context.ice.invalidate();
    this.context.requests.repeatAll();
    for (const view of views) this.#vacate(view);
    for (const lobby of [...this.#lobbies.values()]) {
      const view = views.find(({ id }) => id === lobby.id);
      if (view) lobby.onView(view);
      else lobby.close(removedError("lost"));
    }
  }

  #onState(state: ConnectionState, error: PeerlaneError | undefined): void {
    if (state === "closed") this.context.requests.failAll();
    // A server that is gone, or has forgotten everything, has told nobody that we left: play can go on without it.
    const dropped = error && error.code !== "server_unreachable" && error.code !== "server_restarted";
    for (const lobby of [...this.#lobbies.values()]) {
      if (dropped) lobby.close(error);
      else lobby.onConnectionChange();
    }
    this.#events.emit("connection", state, error);
  }
}
