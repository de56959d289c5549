// The STUN and TURN servers for new connections, with credentials that are renewed when they are next needed.
import type { IceGrant, IceServer } from "../protocol/messages.ts";
import type { ServerRequests } from "./requests.ts";

const RENEW_TIMEOUT_MS = 2000;

export class IceCredentials {
  readonly #requests: ServerRequests;
  #servers: IceServer[] = [];
  /** On the wall clock, which unlike `performance.now()` runs on while the machine sleeps. */
  #renewAt = 0;
  #renewing: Promise<void> | undefined;

  constructor(requests: ServerRequests) {
    this.#requests = requests;
  }

  accept({ servers, ttlMs }: IceGrant): void {
    this.#servers = servers;
    this.#renewAt = Date.now() + ttlMs / 2;
  }

  /** After a resume: the server, or the address under which it knows us, may be another. */
  invalidate(): void {
    this.#renewAt = 0;
  }

  /** Falls back on the old grant, whose STUN servers at least are still good. */
  async servers(): Promise<IceServer[]> {
    if (Date.now() >= this.#renewAt) {
      this.#renewing ??= this.#requests
        .ask("ice", {}, { timeoutMs: RENEW_TIMEOUT_MS }, (grant) => this.accept(grant))
        .catch(() => {});
      await this.#renewing;
      this.#renewing = undefined;
    }
    return this.#servers;
  }
}
