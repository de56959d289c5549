// Keeps a WebRTC connection to one member: makes the first, replaces a dead one, and while relayed tries for direct.
// Engines cannot all restart ICE, so each try is a new connection. Only one side of a pair ever offers.

import type { IceServer } from "../protocol/messages.ts";
import { Attempt, type AttemptEvents } from "./attempt.ts";
import type { RtcEngine } from "./engine.ts";
import type { Path, Route } from "./path.ts";
import type { Signal } from "./signals.ts";
import type { Turnstile } from "./turnstile.ts";

const ANSWER_TIMEOUT_MS = 3000;
const ATTEMPT_TIMEOUT_MS = 12_000;
/** The waits before successive tries, with no WebRTC path at all and with a relayed one. */
const REPAIR_WAITS_MS = [0, 500, 2000, 5000, 15_000, 30_000, 60_000];
const IMPROVE_WAITS_MS = [5000, 15_000, 30_000, 60_000, 120_000, 300_000];
/** A connection that has lasted this long starts the waits from the beginning. */
const STABLE_MS = 5000;
/** A replaced connection stays until the other side must have switched too. */
const RETIRE_MS = 3000;
/** A handshake that takes longer is waiting for the network, not the processor, and lets the next one start. */
const HANDSHAKE_TURN_MS = 1000;
/** An honest member offers far less often; each offer costs a connection. */
const OFFER_COST_MS = 1000;
const OFFER_BURST = 5;

export interface DialerOptions {
  engine: RtcEngine | undefined;
  offerer: boolean;
  /** Both sides have the feature. */
  srtp: boolean;
  /** This side hides its address. */
  relayOnly: boolean;
  /** One of the two refuses relays. */
  directOnly: boolean;
  /** Neither hides its address. */
  directPossible: boolean;
  iceServers(): Promise<IceServer[]>;
  handshakes: Turnstile;
}

export class Dialer {
  readonly #options: DialerOptions;
  readonly #events: AttemptEvents;
  readonly #attempts = new Set<Attempt>();
  /** The attempt that the link uses, or last used. */
  #current: Attempt | undefined;
  #currentSince = 0;
  #pending: Attempt | undefined;
  #number = 0;
  #goal: "repair" | "improve" | undefined;
  #tries = { repair: 0, improve: 0 };
  #offersPaidUntil = 0;
  /** Set by a connection that opened and yet was never of use, so that the next one tries the data channel. */
  #avoidSrtp = false;
  #wanted = true;
  #closed = false;
  /** Cancels the try that waits for its time or its turn. */
  #scheduled: AbortController | undefined;
  readonly #timers = new Set<ReturnType<typeof setTimeout>>();

  constructor(options: DialerOptions, events: AttemptEvents) {
    this.#options = options;
    this.#events = {
      ...events,
      closed: (attempt) => {
        this.#attempts.delete(attempt);
        if (this.#pending === attempt) {
          this.#pending = undefined;
          if (attempt.opened && this.#goal === "repair") this.#avoidSrtp = !this.#avoidSrtp;
        }
        events.closed(attempt);
        this.#schedule();
      },
    };
  }

  /** Tells the dialer how the link is doing, and whether signals can reach the member. */
  update(best: Path | undefined, route: Route, canSignal: boolean): void {
    if (best instanceof Attempt && best !== this.#current) this.#adopt(best);
    const improvable = route === "turn" && this.#options.directPossible;
    const goal = !canSignal ? undefined : best?.kind !== "webrtc" ? "repair" : improvable ? "improve" : undefined;
    if (goal === this.#goal) return;
    if (goal === "repair" && this.#current && performance.now() - this.#currentSince > STABLE_MS) {
      this.#tries = { repair: 0, improve: 0 };
      this.#currentSince = Infinity;
    }
    if (goal === "repair" && this.#goal === "improve") this.#pending?.close();
    this.#goal = goal;
    this.#scheduled?.abort();
    this.#scheduled = undefined;
    this.#schedule();
  }

  /** A connection that is no longer wanted is closed a little later, in case the two sides disagree for a moment. */
  setWanted(wanted: boolean): void {
    this.#wanted = wanted;
    if (wanted || !this.#options.offerer || this.#attempts.size === 0) return;
    this.#after(RETIRE_MS, () => {
      if (this.#wanted) return;
      for (const attempt of this.#attempts) attempt.close();
      this.#tries = { repair: 0, improve: 0 };
    });
  }

  /** Makes a new connection, on fresh relays, to take over from one that still works. */
  renew(): void {
    const { engine, offerer } = this.#options;
    if (!offerer) this.#events.signal({ type: "renew", attempt: this.#number });
    else if (engine && !this.#closed && this.#affords()) this.#start(engine, this.#number + 1, false, !this.#avoidSrtp);
  }

  onSignal(signal: Signal): void {
    if (this.#closed) return;
    if (signal.type === "offer") return this.#onOffer(signal);
    if (signal.type === "renew") return void (this.#options.offerer && this.renew());
    const attempt = [...this.#attempts].find(({ number }) => number === signal.attempt);
    if (signal.type === "candidate") attempt?.onCandidate(signal.candidate);
    else attempt?.onDescription(signal.sdp);
  }

  close(): void {
    this.#closed = true;
    this.#scheduled?.abort();
    for (const timer of this.#timers) clearTimeout(timer);
    for (const attempt of this.#attempts) attempt.close();
  }

  #onOffer({ attempt, sdp, directOnly, srtp }: Signal & { type: "offer" }): void {
    const { engine, offerer } = this.#options;
    if (!engine || offerer || attempt <= this.#number || !this.#affords()) return;
    this.#start(engine, attempt, directOnly, srtp).onDescription(sdp);
  }

  #affords(): boolean {
    const now = performance.now();
    if (this.#offersPaidUntil - now > OFFER_BURST * OFFER_COST_MS) return false;
    this.#offersPaidUntil = Math.max(this.#offersPaidUntil, now) + OFFER_COST_MS;
    return true;
  }

  #schedule(): void {
    const { engine, offerer, handshakes } = this.#options;
    const goal = this.#goal;
    if (!engine || !offerer || !goal || this.#closed || this.#pending || this.#scheduled) return;
    const waits = goal === "repair" ? REPAIR_WAITS_MS : IMPROVE_WAITS_MS;
    const waitMs = waits[Math.min(this.#tries[goal], waits.length - 1)] as number;
    const scheduled = new AbortController();
    this.#scheduled = scheduled;
    const offer = async (): Promise<void> => {
      if (scheduled.signal.aborted) return;
      this.#scheduled = undefined;
      if (this.#pending) return;
      this.#tries[goal]++;
      await this.#turnOf(this.#start(engine, this.#number + 1, goal === "improve", !this.#avoidSrtp));
    };
    const timer = setTimeout(() => handshakes.add(offer), waitMs * (0.75 + Math.random() / 2));
    scheduled.signal.addEventListener("abort", () => clearTimeout(timer));
  }

  async #turnOf(attempt: Attempt): Promise<void> {
    const until = performance.now() + HANDSHAKE_TURN_MS;
    while (this.#pending === attempt && !attempt.opened && performance.now() < until) {
      await new Promise((resolve) => setTimeout(resolve, 25));
    }
  }

  #start(engine: RtcEngine, number: number, forDirect: boolean, withSrtp: boolean): Attempt {
    const { offerer, relayOnly, directOnly, iceServers } = this.#options;
    this.#pending?.close();
    this.#number = number;
    const srtp = this.#options.srtp && withSrtp;
    const options = { number, offerer, srtp, relayOnly, directOnly: directOnly || forDirect, iceServers };
    const attempt = new Attempt(engine, options, this.#events);
    this.#attempts.add(attempt);
    this.#pending = attempt;
    this.#after(ANSWER_TIMEOUT_MS, () => attempt.answered || attempt.close());
    this.#after(ATTEMPT_TIMEOUT_MS, () => attempt === this.#pending && attempt.close());
    return attempt;
  }

  #adopt(attempt: Attempt): void {
    const previous = this.#current;
    this.#current = attempt;
    this.#currentSince = performance.now();
    if (this.#pending === attempt) this.#pending = undefined;
    if (previous) this.#after(RETIRE_MS, () => previous === this.#current || previous.close());
    this.#schedule();
  }

  #after(ms: number, action: () => void): void {
    const timer = setTimeout(() => {
      this.#timers.delete(timer);
      action();
    }, ms);
    this.#timers.add(timer);
  }
}
