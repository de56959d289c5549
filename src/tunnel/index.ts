// `peerlane/tunnel`: carries an engine's own UDP traffic between the members of a lobby and its host.
import { type Lobby, PeerlaneError } from "../index.ts";
import { GameSide } from "./game-side.ts";
import { MAPPING_LIMITS } from "./mappings.ts";
import { PlayerSide } from "./player-side.ts";
import { type Datagram, decodeDatagram, encodeDatagram, FROM_GAME, SOCKET_NAME, TO_GAME } from "./wire.ts";

export interface TunnelOptions {
  /** The UDP port on 127.0.0.1 of this machine's game server, used while this member is host. */
  gamePort?: number;
  /** The UDP port on 127.0.0.1 for the engine's client to connect to. By default, any free one. */
  localPort?: number;
}

export interface Tunnel {
  /** Point the engine's client here. It stays the same when the host or the route changes. */
  readonly address: { readonly host: string; readonly port: number };
  /** Frees the tunnel's ports, and leaves the lobby as it is. A tunnel also closes with its lobby. */
  close(): void;
}

const MAIN_PORT = "";

/** A second tunnel on one lobby would hand each datagram to the game twice. */
const tunnelled = new WeakSet<Lobby>();

/**
 * Opens a local UDP port that leads to the game server of whoever is host. Every member makes the same call.
 * Rejects with `port_in_use`, `invalid_argument`, `closed`, or `conflict` if the lobby has a tunnel already.
 */
export async function openTunnel(lobby: Lobby, options: TunnelOptions = {}): Promise<Tunnel> {
  const { gamePort, localPort = 0 } = options;
  checkArguments(lobby, gamePort, localPort);
  const socket = lobby.socket<Uint8Array>(SOCKET_NAME, { delivery: "unreliable" });

  function send(memberId: string, kind: Datagram["kind"], source: number, payload: Uint8Array): void {
    try {
      socket.send(memberId, encodeDatagram({ kind, source, name: MAIN_PORT, payload }));
    } catch (error) {
      // The member has just gone, or its link is full. To the game that is a lost datagram like any other.
      if (!(error instanceof PeerlaneError)) throw error;
    }
  }

  const player = new PlayerSide((source, payload) => send(lobby.host.id, TO_GAME, source, payload));
  const game = gamePort ? new GameSide(gamePort, (id, source, data) => send(id, FROM_GAME, source, data)) : undefined;

  const subscriptions = [
    socket.on("message", (message, from) => {
      const datagram = decodeDatagram(message);
      if (datagram?.name !== MAIN_PORT) return;
      const { kind, source, payload } = datagram;
      if (kind === TO_GAME && lobby.isHost) game?.deliver(from, source, payload);
      if (kind === FROM_GAME && from === lobby.host.id) player.deliver(source, payload);
    }),
    lobby.on("host", () => {
      if (!lobby.isHost) game?.clear();
    }),
    lobby.on("leave", (member) => game?.forget(member.id)),
    lobby.on("close", close),
  ];
  const sweeper = setInterval(() => {
    player.expire(performance.now());
    game?.expire(performance.now());
  }, MAPPING_LIMITS.sweepMs);

  let open = true;
  tunnelled.add(lobby);

  function close(): void {
    if (!open) return;
    open = false;
    tunnelled.delete(lobby);
    clearInterval(sweeper);
    for (const unsubscribe of subscriptions) unsubscribe();
    player.close();
    game?.clear();
  }

  try {
    return { address: await player.listen(localPort), close };
  } catch (error) {
    close();
    throw error;
  }
}

function checkArguments(lobby: Lobby, gamePort: number | undefined, localPort: number): void {
  if (gamePort !== undefined) checkPort("gamePort", gamePort, 1);
  checkPort("localPort", localPort, 0);
  if (gamePort === localPort) {
    throw new PeerlaneError("invalid_argument", `The game server needs port ${gamePort}. Choose another localPort.`);
  }
  if (lobby.closed) throw new PeerlaneError("closed", "This lobby is closed. Join one before opening a tunnel.");
  if (tunnelled.has(lobby)) throw new PeerlaneError("conflict", "This lobby has a tunnel already. Close that first.");
}

function checkPort(name: string, port: number, lowest: number): void {
  if (Number.isInteger(port) && port >= lowest && port <= 65_535) return;
  throw new PeerlaneError("invalid_argument", `${name} must be a whole number from ${lowest} to 65535.`);
}
