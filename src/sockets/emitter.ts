// Typed events whose listeners cannot break the library: what one throws is reported, and the rest still run.
import { PeerlaneError } from "../protocol/errors.ts";

type Listener = (...args: never) => unknown;

/** Logs rather than crashes: a listener that trips over a peer's odd message must not hand that peer our process. */
export function reportListenerError(error: unknown): void {
  console.error("peerlane: a listener threw", error);
}

const NONE: readonly never[] = [];

export class Emitter<Events extends { [Name in keyof Events]: Listener }> {
  /** The lists are replaced, never changed, so that a listener may subscribe or unsubscribe during an event. */
  readonly #listeners = new Map<keyof Events, { listener: Listener }[]>();

  on<Name extends keyof Events>(name: Name, listener: Events[Name]): () => void {
    if (typeof listener !== "function") throw new PeerlaneError("invalid_argument", "A listener must be a function.");
    const entry = { listener };
    this.#listeners.set(name, [...this.#of(name), entry]);
    return () => {
      this.#listeners.set(
        name,
        this.#of(name).filter((other) => other !== entry),
      );
    };
  }

  has(name: keyof Events): boolean {
    return this.#of(name).length > 0;
  }

  emit<Name extends keyof Events>(name: Name, ...args: Parameters<Events[Name]>): void {
    for (const { listener } of this.#of(name)) {
      try {
        const result = (listener as (...values: unknown[]) => unknown)(...args);
        if (result instanceof Promise) result.catch(reportListenerError);
      } catch (error) {
        reportListenerError(error);
      }
    }
  }

  #of(name: keyof Events): readonly { listener: Listener }[] {
    return this.#listeners.get(name) ?? NONE;
  }
}
