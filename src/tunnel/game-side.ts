// The host's end of the tunnel: a UDP socket for each source port of each player, so the game can tell them apart.
import type { Socket } from "node:dgram";
import { createLoopbackSocket, LOOPBACK } from "./loopback.ts";
import { Mappings } from "./mappings.ts";

type Reply = (memberId: string, source: number, payload: Uint8Array) => void;

export class GameSide {
  readonly #players = new Map<string, Mappings<Socket>>();
  readonly #gamePort: number;
  readonly #reply: Reply;

  constructor(gamePort: number, reply: Reply) {
    this.#gamePort = gamePort;
    this.#reply = reply;
  }

  /** Passes a player's datagram to the game. Nothing that a player sends has a say in where it goes. */
  deliver(memberId: string, source: number, payload: Uint8Array): void {
    let mappings = this.#players.get(memberId);
    if (!mappings) {
      mappings = new Mappings((socket) => socket.close());
      this.#players.set(memberId, mappings);
    }
    if (!mappings.use(source, performance.now())) this.#map(mappings, memberId, source);
    mappings.use(source, performance.now())?.send(payload, this.#gamePort, LOOPBACK);
  }

  forget(memberId: string): void {
    this.#players.get(memberId)?.clear();
    this.#players.delete(memberId);
  }

  expire(now: number): void {
    for (const mappings of this.#players.values()) mappings.expire(now);
  }

  clear(): void {
    for (const memberId of this.#players.keys()) this.forget(memberId);
  }

  #map(mappings: Mappings<Socket>, memberId: string, source: number): void {
    // Not a connected socket, which would report an error for each datagram while the game server is down.
    const socket = createLoopbackSocket();
    mappings.set(source, socket, performance.now());
    // Out of ports or descriptors: this datagram is lost, and the next one tries again.
    socket.on("error", () => mappings.delete(source));
    socket.on("message", (payload, { address, port }) => {
      if (port !== this.#gamePort || address !== LOOPBACK) return;
      mappings.use(source, performance.now());
      this.#reply(memberId, source, payload);
    });
    socket.bind({ port: 0, address: LOOPBACK, exclusive: true });
  }
}
