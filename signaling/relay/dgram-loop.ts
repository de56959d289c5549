// The packet loop on Node's own UDP sockets.
import { createSocket, type Socket } from "node:dgram";
import { once } from "node:events";
import { isIPv6 } from "node:net";
import type { Logger } from "pino";
import { LISTEN_BUFFER_BYTES, MAX_SEND_QUEUE_BYTES } from "./limits.ts";
import type { Endpoint, PacketHandler, PacketLoop } from "./loop.ts";
import { type PortRange, portsToTry } from "./ports.ts";

export class DgramLoop implements PacketLoop {
  readonly #host: string;
  readonly #log: Logger | undefined;
  readonly #portRange: PortRange | undefined;
  readonly #listener: Socket;
  readonly #relayed = new Map<number, Socket>();
  /** Every socket that is not yet fully closed, those still binding included. */
  readonly #sockets = new Set<Socket>();
  readonly #closing = new WeakSet<Socket>();
  #handler: PacketHandler | undefined;

  constructor(host: string, log: Logger | undefined, portRange?: PortRange) {
    this.#portRange = portRange;
    this.#host = host;
    this.#log = log;
    this.#listener = this.#createSocket();
  }

  /** Binds the port that clients talk to, and returns its number. */
  async listen(port: number): Promise<number> {
    this.#listener.bind({ address: this.#host, port, exclusive: true });
    await once(this.#listener, "listening");
    try {
      this.#listener.setRecvBufferSize(LISTEN_BUFFER_BYTES);
    } catch (err) {
      // Linux caps the size quietly; other systems refuse it.
      this.#log?.debug({ err }, "the relay keeps the default receive buffer");
    }
    return this.#listener.address().port;
  }

  /** Starts handing packets to the rules. */
  run(handler: PacketHandler): void {
    this.#handler = handler;
    this.#listener.on("message", (packet, { address, port }) => {
      this.#handler?.fromClient({ address, port }, packet, Date.now());
    });
  }

  openPort(allocationId: number): void {
    this.#tryNext(allocationId, portsToTry(this.#portRange, this.#relayed));
  }

  #tryNext(allocationId: number, ports: Iterator<number>): void {
    const next = ports.next();
    if (next.done) {
      queueMicrotask(() => this.#handler?.portOpened(allocationId, undefined, Date.now()));
      return;
    }
    const socket = this.#createSocket();
    const failed = () => {
      this.#closeSocket(socket);
      if (this.#handler) this.#tryNext(allocationId, ports);
    };
    socket.once("error", failed);
    socket.bind({ address: this.#host, port: next.value, exclusive: true }, () => {
      socket.off("error", failed);
      const { port } = socket.address();
      this.#relayed.set(port, socket);
      socket.on("message", (payload, peer) => this.#handler?.fromPeer(port, peer, payload, Date.now()));
      this.#handler?.portOpened(allocationId, port, Date.now());
    });
  }

  closePort(port: number): void {
    const socket = this.#relayed.get(port);
    this.#relayed.delete(port);
    if (socket) this.#closeSocket(socket);
  }

  sendToClient(client: Endpoint, packet: Buffer): void {
    send(this.#listener, client, packet);
  }

  sendToPeer(fromPort: number, peer: Endpoint, payload: Buffer): void {
    const socket = this.#relayed.get(fromPort);
    if (socket) send(socket, peer, payload);
  }

  /** Resolves when every port is free again. */
  async close(): Promise<void> {
    this.#handler = undefined;
    this.#relayed.clear();
    const closed = [...this.#sockets].map((socket) => new Promise((resolve) => socket.once("close", resolve)));
    for (const socket of this.#sockets) this.#closeSocket(socket);
    await Promise.all(closed);
  }

  #createSocket(): Socket {
    const socket = createSocket(isIPv6(this.#host) ? "udp6" : "udp4");
    this.#sockets.add(socket);
    socket.on("close", () => this.#sockets.delete(socket));
    // Before `run`, a failure is the caller's to report.
    socket.on("error", (err) => this.#handler && this.#log?.warn({ err }, "a relay socket failed"));
    return socket;
  }

  #closeSocket(socket: Socket): void {
    if (this.#closing.has(socket)) return;
    this.#closing.add(socket);
    socket.close();
  }
}

function send(socket: Socket, to: Endpoint, bytes: Buffer): void {
  // Node throws on port 0, which a forged packet can name as its source.
  if (to.port === 0 || socket.getSendQueueSize() > MAX_SEND_QUEUE_BYTES) return;
  socket.send(bytes, to.port, to.address);
}
