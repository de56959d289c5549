// Delivers the messages that a member sends to itself, under the same promises and bounds as a link.

import { QUEUE_LIMIT } from "../link/link.ts";
import { isReliable } from "../link/packet.ts";
import { Queue } from "../link/queue.ts";
import type { Sink } from "../link/receive-lane.ts";
import { type LaneSpec, queueCost } from "../link/send-lane.ts";
import type { Outlet } from "./switchboard.ts";

export class LocalOutlet implements Outlet {
  readonly #sink: Sink;
  readonly #onProgress: () => void;
  readonly #lanes = new Map<LaneSpec, { messages: Queue<Uint8Array>; bytes: number }>();
  #bytes = 0;
  #scheduled = false;

  constructor(sink: Sink, onProgress: () => void) {
    this.#sink = sink;
    this.#onProgress = onProgress;
  }

  send(spec: LaneSpec, message: Uint8Array): boolean {
    const cost = queueCost(message);
    if (this.#bytes + cost > QUEUE_LIMIT) return !isReliable(spec.delivery);
    const lane = this.#lanes.get(spec) ?? { messages: new Queue(), bytes: 0 };
    this.#lanes.set(spec, lane);
    lane.messages.push(message);
    lane.bytes += cost;
    this.#bytes += cost;
    if (!this.#scheduled) queueMicrotask(() => this.release());
    this.#scheduled = true;
    return true;
  }

  queuedBytes(spec?: LaneSpec): number {
    return spec ? (this.#lanes.get(spec)?.bytes ?? 0) : this.#bytes;
  }

  release(): void {
    this.#scheduled = false;
    for (const [{ name, delivery }, lane] of this.#lanes) {
      for (let left = lane.messages.length; left > 0; left--) {
        const listening = this.#sink.listening(name);
        if (!listening && isReliable(delivery)) break;
        const message = lane.messages.shift() as Uint8Array;
        lane.bytes -= queueCost(message);
        this.#bytes -= queueCost(message);
        if (listening) this.#sink.deliver(name, message, 0, message.length);
      }
    }
    this.#onProgress();
  }
}
