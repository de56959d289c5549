// All allocations, indexed and kept within their bounds.
import { Allocation, type AllocationRequest } from "./allocation.ts";
import type { Bounds } from "./limits.ts";
import { type Endpoint, endpointKey, type PacketLoop } from "./loop.ts";

export class AllocationTable {
  readonly #loop: PacketLoop;
  readonly #bounds: Bounds;
  readonly #byClient = new Map<string, Allocation>();
  readonly #byPort = new Map<number, Allocation>();
  readonly #byUser = new Map<string, Set<Allocation>>();
  readonly #awaitingPort = new Map<number, Allocation>();
  #nextId = 1;

  constructor(loop: PacketLoop, bounds: Bounds) {
    this.#loop = loop;
    this.#bounds = bounds;
  }

  get size(): number {
    return this.#byClient.size;
  }

  ofClient(client: Endpoint, now: number): Allocation | undefined {
    return this.#unlessExpired(this.#byClient.get(endpointKey(client)), now);
  }

  onPort(port: number, now: number): Allocation | undefined {
    return this.#unlessExpired(this.#byPort.get(port), now);
  }

  /** The allocation whose relayed address is `endpoint`. */
  at(endpoint: Endpoint, now: number): Allocation | undefined {
    const allocation = this.onPort(endpoint.port, now);
    return allocation?.relayed?.address === endpoint.address ? allocation : undefined;
  }

  /** Adds an allocation and asks the loop for its port. Returns false when the relay is full. */
  add(request: AllocationRequest, now: number): boolean {
    const { userId } = request.user;
    const owned = this.#byUser.get(userId) ?? new Set();
    if (owned.size >= this.#bounds.allocationsPerUser) {
      // node-datachannel never deallocates, so refusing would lock out a player who rejoins often.
      this.remove([...owned].reduce((idlest, next) => (next.usedAt < idlest.usedAt ? next : idlest)));
    }
    if (this.#byClient.size >= this.#bounds.allocations) return false;

    const allocation = new Allocation(this.#nextId++, request, this.#bounds, now);
    this.#byUser.set(userId, owned.add(allocation));
    this.#byClient.set(endpointKey(request.client), allocation);
    this.#awaitingPort.set(allocation.id, allocation);
    this.#loop.openPort(allocation.id);
    return true;
  }

  /** Records the outcome of opening a port, and returns the allocation if it was still waiting for one. */
  settle(id: number, relayed: Endpoint | undefined): Allocation | undefined {
    const allocation = this.#awaitingPort.get(id);
    this.#awaitingPort.delete(id);
    if (allocation && relayed) {
      allocation.relayed = relayed;
      this.#byPort.set(relayed.port, allocation);
    } else if (allocation) {
      this.remove(allocation);
    } else if (relayed) {
      this.#loop.closePort(relayed.port);
    }
    return allocation;
  }

  remove(allocation: Allocation): void {
    const { id, client, user, relayed } = allocation;
    this.#byClient.delete(endpointKey(client));
    this.#awaitingPort.delete(id);
    const owned = this.#byUser.get(user.userId);
    owned?.delete(allocation);
    if (owned?.size === 0) this.#byUser.delete(user.userId);
    if (relayed) {
      this.#byPort.delete(relayed.port);
      this.#loop.closePort(relayed.port);
    }
  }

  removeExpired(now: number): void {
    for (const allocation of this.#byClient.values()) this.#unlessExpired(allocation, now);
  }

  #unlessExpired(allocation: Allocation | undefined, now: number): Allocation | undefined {
    if (!allocation?.isExpired(now)) return allocation;
    this.remove(allocation);
    return undefined;
  }
}
