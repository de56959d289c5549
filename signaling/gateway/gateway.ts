// Takes WebSocket upgrades, and keeps the heartbeat of all connections.
import type { IncomingMessage } from "node:http";
import type { Duplex } from "node:stream";
import { WebSocketServer } from "ws";
import { LIMITS } from "../../src/protocol/limits.ts";
import { AddressGuesses } from "../rates.ts";
import { Budget } from "../relay/quotas.ts";
import { Connection } from "./connection.ts";
import type { Context } from "./context.ts";
import { Rooms } from "./rooms.ts";
import { ExplainingSocket, Wire } from "./wire.ts";

export class Gateway {
  private readonly context: Context;
  private readonly wires = new Set<Wire>();
  private readonly heartbeat: NodeJS.Timeout;
  private readonly upgrader = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    perMessageDeflate: false,
    // Automatic pongs would pile up without bound for a client that pings and never reads.
    autoPong: false,
    maxPayload: LIMITS.clientMessageBytes,
    WebSocket: ExplainingSocket,
  });

  constructor(parts: Omit<Context, "rooms" | "sessions" | "signedIn" | "guesses" | "bandwidth" | "closed">) {
    this.context = {
      ...parts,
      rooms: new Rooms(parts.store),
      sessions: new Map(),
      signedIn: new Map(),
      guesses: new AddressGuesses(parts.limits.addressGuessesPerMinute),
      bandwidth: new Budget(parts.quotas.bytesPerSecond),
      closed: false,
    };
    parts.store.directory.onInvitation = ({ game }, playerId, invitation) => {
      const { sessions, signedIn } = this.context;
      for (const session of signedIn.get(playerId) ?? [sessions.get(playerId)]) {
        const invited = session?.identity.playerId === playerId && session.identity.game === game;
        if (invited) session.wire?.sendOptional({ type: "invitation", invitation });
      }
    };
    // Timers run before sockets are read: after a stall, let the pongs that are waiting in before judging anyone.
    this.heartbeat = setInterval(() => setImmediate(() => this.beat()), parts.limits.heartbeatMs);
  }

  upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    this.upgrader.handleUpgrade(request, socket, head, (ws) => {
      const wire = new Wire(ws, request.socket, this.context.limits);
      this.adopt(ws, wire);
    });
  }

  /** Drops every connection and tells nobody anything, so that peers play on without the server. */
  async close(): Promise<void> {
    this.context.closed = true;
    clearInterval(this.heartbeat);
    this.upgrader.close();
    for (const wire of this.wires) wire.drop();
    await Promise.all([...this.context.sessions.values()].map((session) => session.dispose()));
  }

  /** Apart from `upgrade`, so that the listeners do not keep the HTTP request alive. */
  private adopt(ws: ExplainingSocket, wire: Wire): void {
    this.wires.add(wire);
    ws.on("close", () => this.wires.delete(wire));
    new Connection(this.context, ws, wire);
  }

  private beat(): void {
    for (const wire of this.wires) wire.beat();
    // Counts from now, so that a late beat never leaves clients less than a whole period to answer.
    if (!this.context.closed) this.heartbeat.refresh();
  }
}
