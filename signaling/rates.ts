// Token buckets for one client's traffic, and the count of wrong guesses from each address.
import ipaddr from "ipaddr.js";
import { BURST_SECONDS, TRACKED_ADDRESSES } from "./limits.ts";

export class Bucket {
  private readonly size: number;
  private readonly perMs: number;
  private tokens: number;
  private filledAt = performance.now();

  private constructor(size: number, refillMs: number) {
    this.size = size;
    this.perMs = size / refillMs;
    this.tokens = size;
  }

  static perSecond(rate: number): Bucket {
    return new Bucket(rate * BURST_SECONDS, BURST_SECONDS * 1000);
  }

  static perMinute(rate: number): Bucket {
    return new Bucket(rate, 60_000);
  }

  hasToken(): boolean {
    const now = performance.now();
    this.tokens = Math.min(this.size, this.tokens + (now - this.filledAt) * this.perMs);
    this.filledAt = now;
    return this.tokens >= 1;
  }

  take(): boolean {
    if (!this.hasToken()) return false;
    this.tokens -= 1;
    return true;
  }
}

/** Counts by address, because a guesser can have a new session for the price of a connection. */
export class AddressGuesses {
  private readonly perMinute: number;
  private readonly buckets = new Map<string, Bucket>();

  constructor(perMinute: number) {
    this.perMinute = perMinute;
  }

  allows(address: string): boolean {
    return this.buckets.get(network(address))?.hasToken() ?? true;
  }

  count(address: string): void {
    const key = network(address);
    const bucket = this.buckets.get(key) ?? Bucket.perMinute(this.perMinute);
    bucket.take();
    // Inserting it again keeps the map in order of last use.
    this.buckets.delete(key);
    this.buckets.set(key, bucket);
    for (const oldest of this.buckets.keys()) {
      if (this.buckets.size <= TRACKED_ADDRESSES) break;
      this.buckets.delete(oldest);
    }
  }
}

/** One IPv6 subscriber has a whole /64 to choose addresses from. */
export function network(address: string): string {
  if (!ipaddr.isValid(address)) return address;
  return ipaddr.process(address).toByteArray().slice(0, 8).join(".");
}
