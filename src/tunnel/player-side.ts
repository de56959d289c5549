// A player's end of the tunnel: the local port that stands in for the game server.
import { once } from "node:events";
import { PeerlaneError } from "../index.ts";
import { createLoopbackSocket, LOOPBACK } from "./loopback.ts";
import { Mappings } from "./mappings.ts";

export class PlayerSide {
  readonly #socket = createLoopbackSocket();
  /** The loopback address behind each source port that has sent something. */
  readonly #sources = new Mappings<string>();

  constructor(forward: (source: number, payload: Uint8Array) => void) {
    this.#socket.on("message", (payload, { address, port }) => {
      // Port 0 means that the sender takes no answers (RFC 768), and sending to it would throw.
      if (port === 0) return;
      const now = performance.now();
      if (this.#sources.use(port, now) !== address) this.#sources.set(port, address, now);
      forward(port, payload);
    });
    // Once bound, a UDP socket's errors concern single datagrams, which the game expects to lose now and then.
    this.#socket.on("error", () => {});
  }

  /** Resolves to the address that was bound. */
  async listen(port: number): Promise<{ host: string; port: number }> {
    const listening = once(this.#socket, "listening");
    this.#socket.bind({ port, address: LOOPBACK, exclusive: true });
    try {
      await listening;
    } catch (cause) {
      throw bindError(port, cause as NodeJS.ErrnoException);
    }
    return { host: LOOPBACK, port: this.#socket.address().port };
  }

  /** Passes on the game's answer, but only to a port that asked: a host must not reach other local programs. */
  deliver(source: number, payload: Uint8Array): void {
    const address = this.#sources.use(source, performance.now());
    if (address) this.#socket.send(payload, source, address);
  }

  expire(now: number): void {
    this.#sources.expire(now);
  }

  close(): void {
    this.#sources.clear();
    this.#socket.close();
  }
}

function bindError(port: number, cause: NodeJS.ErrnoException): PeerlaneError {
  const advice = "Choose another port, or give none to get a free one.";
  if (cause.code === "EADDRINUSE") {
    return new PeerlaneError("port_in_use", `UDP port ${port} on ${LOOPBACK} is in use. ${advice}`, { cause });
  }
  const code = cause.code === "EACCES" ? "forbidden" : "internal";
  return new PeerlaneError(code, `Cannot listen on UDP port ${port} (${cause.code}). ${advice}`, { cause });
}
