// A client's identity and seats, which outlive any one connection. Its async methods run inside `queue`.
import { PeerlaneError } from "../../src/protocol/errors.ts";
import { PROTOCOL_VERSION } from "../../src/protocol/messages.ts";
import type { LeaveReason } from "../../src/protocol/views.ts";
import { listRegions } from "../ice.ts";
import { Bucket } from "../rates.ts";
import { Budget } from "../relay/quotas.ts";
import type { Identity, SessionHolder, SessionRecord } from "../store/store.ts";
import type { Context } from "./context.ts";
import type { Occupant, Room } from "./rooms.ts";
import { Serial } from "./serial.ts";
import type { Wire } from "./wire.ts";

export function sessionExpired(): PeerlaneError {
  return new PeerlaneError("session_expired", "The session has expired or is unknown. Connect and join again.");
}

export class Session implements Occupant, SessionHolder {
  readonly id: string;
  identity: Identity;
  /** Its calls of the operator's functions that are still running. */
  calls = 0;
  readonly secretDigest: string;
  readonly queue = new Serial();
  readonly rooms = new Map<string, Room>();
  readonly rates: Record<"request" | "signal" | "packet" | "guess" | "chat" | "search", Bucket>;
  private readonly bandwidth: Budget;
  /** Set from the welcome until the connection drops or is replaced. */
  wire: Wire | undefined;
  private readonly context: Context;
  private expiry: NodeJS.Timeout | undefined;
  private over = false;

  constructor(context: Context, { identity, secretDigest }: SessionRecord) {
    this.context = context;
    this.id = identity.id;
    this.identity = identity;
    this.secretDigest = secretDigest;
    this.rates = {
      request: Bucket.perSecond(context.limits.requestsPerSecond),
      signal: Bucket.perSecond(context.limits.signalsPerSecond),
      packet: Bucket.perSecond(context.limits.packetsPerSecond),
      chat: Bucket.perMinute(context.limits.chatsPerMinute),
      search: Bucket.perSecond(context.limits.searchesPerSecond),
      guess: Bucket.perMinute(context.limits.guessesPerMinute),
    };
    this.bandwidth = new Budget(context.quotas.bytesPerSecondPerUser);
    context.sessions.set(this.id, this);
    const { playerId } = identity;
    if (playerId !== this.id)
      context.signedIn.set(playerId, (context.signedIn.get(playerId) ?? new Set<Session>()).add(this));
  }

  /** Makes `wire` this session's connection, in place of any other, and welcomes it. */
  async attach(wire: Wire, secret: string): Promise<void> {
    if (this.over) throw sessionExpired();
    const { store, limits, loopback } = this.context;
    this.wire?.drop();
    this.wire = undefined;
    // Should the store fail below, the session still ends in time.
    if (!this.expiry) this.expireLater();
    await this.announce(true);
    if (this.over) throw sessionExpired();
    this.cancelExpiry();
    this.wire = wire;
    const regions = listRegions(this.context.ice, wire);
    wire.send({
      type: "welcome",
      protocol: PROTOCOL_VERSION,
      id: this.id,
      playerId: this.identity.playerId,
      secret,
      instance: store.instance,
      loopback,
      lostAfterMs: 2 * limits.heartbeatMs + limits.resumeMs,
      ...(regions.length > 0 && { regions }),
      lobbies: [...this.rooms.values()].flatMap((room) => room.admit(this) ?? []),
    });
  }

  /** Charges a link packet to this client and to the server. One that is refused costs the other clients nothing. */
  maySend(bytes: number): boolean {
    const now = performance.now();
    if (!this.bandwidth.hasRoom(now) || !this.context.bandwidth.hasRoom(now)) return false;
    this.bandwidth.spend(bytes);
    this.context.bandwidth.spend(bytes);
    return true;
  }

  /** Holds the seats for a resume. */
  async detach(): Promise<void> {
    this.wire = undefined;
    this.expireLater();
    await this.announce(false);
  }

  async end(reason: LeaveReason): Promise<void> {
    const { store, log } = this.context;
    const lobbies = [...this.rooms.keys()];
    await this.dispose();
    if (!(await store.deleteSession(this.id, this))) return;
    for (const lobby of lobbies) await this.context.lobbies.apply(lobby, { type: "leave", id: this.id, reason });
    log.debug({ client: this.id, reason }, "session ended");
  }

  async setIdentity(identity: Identity): Promise<void> {
    if (!(await this.context.store.updateSession(this.id, this, { identity }))) throw sessionExpired();
    this.identity = identity;
  }

  removed(room: Room): void {
    // By its turn the client may have left properly, or have joined again.
    const stale = (): boolean => this.rooms.get(room.id) === room && !room.hasMember(this.id) && !this.context.closed;
    this.inBackground(this.queue.run(() => (stale() ? this.unfollow(room) : undefined)));
  }

  displaced(): void {
    this.wire?.drop();
    this.inBackground(this.dispose());
  }

  /** Forgets the session on this server, and leaves the store's record and seats as they are. */
  async dispose(): Promise<void> {
    this.over = true;
    this.wire = undefined;
    this.cancelExpiry();
    if (this.context.sessions.get(this.id) === this) this.context.sessions.delete(this.id);
    const siblings = this.context.signedIn.get(this.identity.playerId);
    if (siblings?.delete(this) && siblings.size === 0) this.context.signedIn.delete(this.identity.playerId);
    await Promise.all([...this.rooms.values()].map((room) => this.release(room)));
  }

  /** Follows a lobby, which must come before joining it so that no update is missed. */
  async follow(lobby: string): Promise<Room | undefined> {
    const room = this.rooms.get(lobby) ?? (await this.context.rooms.acquire(lobby));
    if (!room) return undefined;
    this.rooms.set(lobby, room);
    if (!this.over) return room;
    await this.release(room);
    throw sessionExpired();
  }

  async unfollow(room: Room): Promise<void> {
    await this.release(room);
    await this.context.store.updateSession(this.id, this, { lobbies: [...this.rooms.keys()] });
  }

  /** Notes in the store that the client may be about to get a seat, so that whoever ends the session frees it. */
  async reserve(lobby: string): Promise<void> {
    if (this.rooms.has(lobby)) return;
    const { store, limits } = this.context;
    if (this.rooms.size >= limits.lobbiesPerClient) {
      const message = `A client may be in at most ${limits.lobbiesPerClient} lobbies at once. Leave one first.`;
      throw new PeerlaneError("rate_limited", message);
    }
    if (!(await store.updateSession(this.id, this, { lobbies: [...this.rooms.keys(), lobby] }))) throw sessionExpired();
  }

  private async release(room: Room): Promise<void> {
    room.dismiss(this);
    if (this.rooms.delete(room.id)) await this.context.rooms.release(room);
  }

  private async announce(connected: boolean): Promise<void> {
    for (const room of this.rooms.values()) {
      await this.context.lobbies.apply(room.id, { type: "presence", id: this.id, connected });
      if (!room.hasMember(this.id)) await this.unfollow(room);
    }
  }

  private expireLater(): void {
    const expire = async () => {
      // A resume that was ahead in the queue has cancelled this timer.
      if (this.expiry === timer) await this.end("lost");
    };
    const timer = setTimeout(() => this.inBackground(this.queue.run(expire)), this.context.limits.resumeMs);
    this.expiry = timer;
  }

  private cancelExpiry(): void {
    clearTimeout(this.expiry);
    this.expiry = undefined;
  }

  private inBackground(work: Promise<void>): void {
    work.catch((err) => this.context.log.error({ err, client: this.id }, "could not end a session"));
  }
}
