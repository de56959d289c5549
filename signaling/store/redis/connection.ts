// The two connections to Redis, one for commands and one for channels. While either is down, commands fail at once.
import { Redis } from "ioredis";
import type { Logger } from "pino";
import { decode, encode } from "../../../src/protocol/codec.ts";
import { PeerlaneError } from "../../../src/protocol/errors.ts";
import { SCRIPTS } from "./scripts.ts";

/** A Redis that takes longer counts as down. */
const TIMEOUT_MS = 3000;
const MAX_RETRY_MS = 250;
/** Between tries at an address that still leads to a replica. */
const MIN_CONNECTION_MS = 1000;
/** Signals and link packets are dropped while this much waits to be written. */
const MAX_BACKLOG_BYTES = 1024 * 1024;

type Argument = string | number | Buffer;
type Script = (key: string, ...args: Argument[]) => Promise<unknown>;

export function pack(value: unknown): Buffer {
  const bytes = encode(value);
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

export class RedisConnection {
  readonly db: number;
  /** Called each time that both connections are up again. Messages may have been missed. */
  onUp: () => void = () => {};
  onDown: () => void = () => {};
  private readonly commands: Redis;
  private readonly channels: Redis;
  private readonly handlers = new Map<string, (message: unknown) => void>();
  private readonly log: Logger;
  private upAt = 0;
  private lastError: Error | undefined;

  constructor(url: string, log: Logger) {
    const open = (): Redis =>
      new Redis(url, {
        lazyConnect: true,
        // Nothing is queued or repeated behind a caller's back: it learns at once, and decides.
        enableOfflineQueue: false,
        maxRetriesPerRequest: 0,
        autoResendUnfulfilledCommands: false,
        autoResubscribe: false,
        connectTimeout: TIMEOUT_MS,
        commandTimeout: TIMEOUT_MS,
        disconnectTimeout: 100,
        retryStrategy: (attempt) => Math.min(50 * attempt, MAX_RETRY_MS),
      });
    this.log = log;
    this.commands = open();
    this.channels = open();
    this.db = this.commands.options.db ?? 0;
    for (const [name, lua] of Object.entries(SCRIPTS)) this.commands.defineCommand(name, { numberOfKeys: 1, lua });
    for (const redis of [this.commands, this.channels]) {
      redis.on("error", (error: Error) => {
        this.lastError = error;
      });
      redis.on("ready", () => {
        this.upAt = performance.now();
        if (this.isUp) this.onUp();
      });
      redis.on("close", () => this.onDown());
    }
    this.channels.on("messageBuffer", (channel: Buffer, message: Buffer) => {
      try {
        this.handlers.get(channel.toString())?.(decode(message));
      } catch (err) {
        log.error({ err }, "could not use a message from Redis");
      }
    });
  }

  get isUp(): boolean {
    return this.commands.status === "ready" && this.channels.status === "ready";
  }

  async open(): Promise<void> {
    try {
      await Promise.all([this.commands.connect(), this.channels.connect()]);
    } catch (error) {
      // The URL may hold a password.
      const { host, port } = this.commands.options;
      const cause = (this.lastError ?? (error as Error)).message;
      throw new PeerlaneError(
        "unavailable",
        `Cannot use Redis at ${host}:${port} (${cause}). Start it, or correct the "redis" setting.`,
      );
    }
  }

  /** Fails with `unavailable`. A write that fails may still have happened. */
  run<T>(work: (redis: Redis) => Promise<T>): Promise<T> {
    return this.guard(this.commands, work);
  }

  script(name: keyof typeof SCRIPTS, key: string, ...args: Argument[]): Promise<unknown> {
    return this.run((redis) =>
      ((redis as unknown as Record<string, Script>)[`${name}Buffer`] as Script).call(redis, key, ...args),
    );
  }

  /** Every key that matches, in batches. One may come twice. */
  async *scan(pattern: string): AsyncIterable<string[]> {
    let cursor = "0";
    do {
      const [next, keys] = await this.run((redis) => redis.scan(cursor, "MATCH", pattern, "COUNT", 500));
      cursor = next;
      yield keys;
    } while (cursor !== "0");
  }

  /** For what may be lost. */
  publishLossy(channel: string, message: unknown): void {
    if (!this.isUp || this.commands.stream.writableLength > MAX_BACKLOG_BYTES) return;
    this.commands.publish(channel, pack(message)).catch(() => {});
  }

  async subscribe(channel: string, handler: (message: unknown) => void): Promise<void> {
    this.handlers.set(channel, handler);
    await this.guard(this.channels, (redis) => redis.subscribe(channel));
  }

  /** Never fails: a connection that is down has no subscriptions. */
  unsubscribe(channel: string): void {
    this.handlers.delete(channel);
    this.channels.unsubscribe(channel).catch(() => {});
  }

  /** Resolves once everything that Redis has published so far has been handled here. */
  async catchUp(): Promise<void> {
    await this.guard(this.channels, (redis) => redis.ping());
  }

  close(): void {
    this.onUp = this.onDown = () => {};
    this.commands.disconnect();
    this.channels.disconnect();
  }

  private async guard<T>(redis: Redis, work: (redis: Redis) => Promise<T>): Promise<T> {
    try {
      if (!this.isUp) throw new Error("not connected");
      return await work(redis);
    } catch (cause) {
      const { name, message } = cause as Error;
      // A connection that has gone silent, or to a primary that has become a replica, would otherwise stay "ready".
      const stale =
        message === "Command timed out" ||
        (message.startsWith("READONLY") && performance.now() > this.upAt + MIN_CONNECTION_MS);
      if (stale && redis.status === "ready") for (const { stream } of [this.commands, this.channels]) stream.destroy();
      // Only the message: the error also holds the command's arguments.
      if (name === "ReplyError") this.log.error({ cause: message }, "Redis refused a command");
      throw new PeerlaneError(
        "unavailable",
        "The server cannot reach its database at the moment. Try again in a few seconds.",
      );
    }
  }
}
