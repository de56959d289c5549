// Writes messages to a stream, and loses data as UDP would when the reader falls behind.
import type { Writable } from "node:stream";
import { isChannelNumber } from "../../../src/stun/channel-data.ts";
import { Class, paddedLength } from "../../../src/stun/message.ts";
import { RESPONSE_RESERVE_BYTES } from "./limits.ts";

const NOTHING = Buffer.alloc(0);

function isResponse(message: Buffer): boolean {
  const type = message.readUInt16BE(0);
  return !isChannelNumber(type) && (type & Class.success) !== 0;
}

export class Writer {
  readonly #stream: Writable;
  readonly #backlogBytes: number;
  /** One buffer, because a queue of tiny messages would take many times their size. Zero beyond `#queued`. */
  #backlog = NOTHING;
  #queued = 0;

  constructor(stream: Writable, backlogBytes: number) {
    this.#stream = stream;
    this.#backlogBytes = backlogBytes;
  }

  write(message: Buffer): void {
    if (!this.#stream.writable) return;
    const size = paddedLength(message.length);
    if (this.#queued === 0 && this.#stream.writableLength === 0) {
      this.#stream.write(size === message.length ? message : Buffer.concat([message], size), this.#flush);
      return;
    }
    const end = this.#queued + size;
    if (end > this.#backlogBytes && !isResponse(message)) return;
    const most = this.#backlogBytes + RESPONSE_RESERVE_BYTES;
    if (end > most) {
      // Clients do not resend requests on a stream, so a lost response could not be made good.
      this.#stream.destroy();
      return;
    }
    if (end > this.#backlog.length) this.#backlog = Buffer.concat([this.#backlog], Math.min(2 * end, most));
    message.copy(this.#backlog, this.#queued);
    this.#queued = end;
  }

  readonly #flush = () => {
    if (this.#queued === 0 || !this.#stream.writable || this.#stream.writableLength > 0) return;
    const bytes = this.#backlog.subarray(0, this.#queued);
    this.#backlog = NOTHING;
    this.#queued = 0;
    this.#stream.write(bytes, this.#flush);
  };
}
