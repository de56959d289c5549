// The server's options: their types, their defaults, and errors that name the setting at fault.
import { randomBytes } from "node:crypto";
import { isIP } from "node:net";
import ipaddr from "ipaddr.js";
import { type Logger, pino } from "pino";
import { z } from "zod";
import { PeerlaneError } from "../src/protocol/errors.ts";
import { DEFAULT_LIMITS, type ServerLimits } from "./limits.ts";

const LOG_LEVELS = ["silent", "fatal", "error", "warn", "info", "debug", "trace"] as const;

/** Settings of the built-in STUN and TURN relay. */
export interface TurnOptions {
  /** UDP port; 0 picks a free one. Default 3478, or a free one when the server's `port` is 0. */
  port?: number;
  /** The shared secret behind time-limited credentials. Random by default. */
  secret?: string;
  /** Addresses or CIDR ranges that the relay may reach although it refuses them by default. */
  allow?: string[];
  /** How long a member's credentials can open new allocations. Default one hour. */
  credentialTtlMs?: number;
}

/** Options of `createServer`. */
export interface ServerOptions {
  /** The address to listen on. Default `"127.0.0.1"`; `"0.0.0.0"` lets other machines in. */
  host?: string;
  /** TCP port for HTTP and WebSocket; 0 picks a free one. Default 8787. */
  port?: number;
  /** The IPv4 address, or a name for it, at which players reach the relay when this machine is behind NAT. */
  publicAddress?: string;
  /** `false` turns STUN and TURN off. */
  turn?: false | TurnOptions;
  /** Overrides of the default limits. */
  limits?: Partial<ServerLimits>;
  /** Writes JSON logs of this level and above to stderr. Default `"silent"`. */
  logLevel?: (typeof LOG_LEVELS)[number];
  /** A pino logger to write to; `logLevel` is then ignored. */
  logger?: Logger;
}

export interface Settings {
  host: string;
  port: number;
  publicAddress: string | undefined;
  turn: Required<TurnOptions> | undefined;
  limits: ServerLimits;
  log: Logger;
}

const DEFAULT_CREDENTIAL_TTL_MS = 60 * 60 * 1000;
/** Node's timers overflow above this. */
const MAX_AMOUNT = 2 ** 31 - 1;

const whole = (min: number, max: number) => z.int(`must be a whole number from ${min} to ${max}`).min(min).max(max);
const text = (error: string, valid: (value: string) => boolean) => z.string(error).refine(valid, error);
const port = whole(0, 65535).optional();
const amount = whole(1, MAX_AMOUNT).optional();

const turnSchema = z.strictObject(
  {
    port,
    secret: text("must be a string that is not empty", (value) => value !== "").optional(),
    allow: z
      .array(
        text("must be an IP address or a CIDR range such as 10.0.0.0/8", isRange),
        'must be an array such as ["10.0.0.0/8"]',
      )
      .optional(),
    credentialTtlMs: amount,
  },
  "must be false or an object",
);

const schema = z.strictObject(
  {
    host: text("must be an address of this machine without a port, such as 127.0.0.1 or 0.0.0.0", isHost).optional(),
    port,
    publicAddress: text("must be the address that players reach, such as 203.0.113.7", isSpecificHost).optional(),
    turn: z.preprocess((value) => (value === false ? undefined : value), turnSchema.optional()).optional(),
    limits: z
      .strictObject(Object.fromEntries(Object.keys(DEFAULT_LIMITS).map((name) => [name, amount])), "must be an object")
      .optional(),
    logLevel: z.enum(LOG_LEVELS, `must be one of ${LOG_LEVELS.join(", ")}`).optional(),
    logger: z.custom<Logger>(isLogger, "must be a pino logger").optional(),
  },
  "must be an object",
);

/** Checks the options and fills in the defaults. Throws `invalid_argument`. */
export function resolveOptions(options: ServerOptions): Settings {
  const parsed = schema.safeParse(options);
  if (!parsed.success) throw new PeerlaneError("invalid_argument", parsed.error.issues.map(describe).join(" "));
  const { host = "127.0.0.1", port = 8787, publicAddress, turn = {}, limits = {}, logLevel, logger } = parsed.data;
  const overrides = Object.entries(limits).filter(([, value]) => value !== undefined);
  return {
    host,
    port,
    publicAddress,
    turn:
      options.turn === false
        ? undefined
        : {
            port: turn.port ?? (port === 0 ? 0 : 3478),
            secret: turn.secret ?? randomBytes(32).toString("base64url"),
            allow: turn.allow ?? [],
            credentialTtlMs: turn.credentialTtlMs ?? DEFAULT_CREDENTIAL_TTL_MS,
          },
    limits: { ...DEFAULT_LIMITS, ...Object.fromEntries(overrides) },
    log: logger ?? pino({ level: logLevel ?? "silent" }, { write: (line) => void process.stderr.write(line) }),
  };
}

function describe(issue: z.core.$ZodIssue): string {
  if (issue.code === "unrecognized_keys") {
    const names = issue.keys.map((key) => JSON.stringify([...issue.path, key].join(".")));
    return `There is no setting ${names.join(" or ")}. Check its spelling.`;
  }
  return `The ${issue.path.length > 0 ? `setting "${issue.path.join(".")}"` : "options"} ${issue.message}.`;
}

function isHost(value: string): boolean {
  return isIP(value) !== 0 || /^[\w.-]+$/.test(value);
}

function isSpecificHost(value: string): boolean {
  return isHost(value) && !(ipaddr.isValid(value) && ipaddr.process(value).range() === "unspecified");
}

function isRange(value: string): boolean {
  return isIP(value.split("/")[0] ?? "") !== 0 && (!value.includes("/") || ipaddr.isValidCIDR(value));
}

function isLogger(value: unknown): boolean {
  const logger = value as Partial<Logger> | null;
  return typeof logger?.child === "function" && typeof logger.info === "function";
}
