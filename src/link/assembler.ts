// Puts one lane's fragments back together, in whatever order they come.
import { varintSize, Writer } from "./bytes.ts";
import type { Chunk } from "./packet.ts";

/** Counts the memory that a peer makes us hold. */
export interface Meter {
  bytes: number;
}

/** What keeping a piece costs beyond its bytes. */
export const PIECE_OVERHEAD = 256;

interface Unfinished {
  parts: Map<number, Uint8Array>;
  bytes: number;
  /** Known once the last fragment is here. */
  count: number;
}

export class Assembler {
  /** By the sequence number of the first fragment, oldest first. */
  readonly #unfinished = new Map<number, Unfinished>();
  readonly #meter: Meter;
  readonly #maxBytes: number;

  constructor(meter: Meter, maxBytes: number) {
    this.#meter = meter;
    this.#maxBytes = maxBytes;
  }

  /** Returns a batch of one message if this fragment completes it. Keeps `body`, which the caller must own. */
  add(sequence: number, { fragment, last }: Chunk, body: Uint8Array): Uint8Array | undefined {
    const first = sequence - fragment;
    let message = this.#unfinished.get(first);
    if (!message) {
      message = { parts: new Map(), bytes: 0, count: Infinity };
      this.#unfinished.set(first, message);
      this.#meter.bytes += PIECE_OVERHEAD;
    }
    if (message.parts.has(fragment)) return undefined;
    message.parts.set(fragment, body);
    message.bytes += body.length;
    this.#meter.bytes += body.length + PIECE_OVERHEAD;
    if (last) message.count = fragment + 1;
    if (message.parts.size < message.count && message.bytes <= this.#maxBytes) return undefined;
    this.#forget(first, message);
    return message.bytes <= this.#maxBytes ? join(message) : undefined;
  }

  /** Forgets the oldest unfinished messages until at most `keep` are left. */
  trim(keep: number): void {
    for (const [first, message] of this.#unfinished) {
      if (this.#unfinished.size <= keep) return;
      this.#forget(first, message);
    }
  }

  #forget(first: number, message: Unfinished): void {
    this.#unfinished.delete(first);
    this.#meter.bytes -= message.bytes + (message.parts.size + 1) * PIECE_OVERHEAD;
  }
}

function join({ parts, bytes, count }: Unfinished): Uint8Array | undefined {
  if (parts.size !== count) return undefined;
  const out = new Writer(new Uint8Array(varintSize(bytes) + bytes));
  out.varint(bytes);
  for (let i = 0; i < count; i++) {
    const part = parts.get(i);
    if (!part) return undefined;
    out.append(part);
  }
  return out.bytes;
}
