// Turns a client's frames into checked messages. What `parseFrame` throws ends the connection; what
// `parseRequest` throws is only that request's reply.
import { z } from "zod";
import { check, decode, encode } from "../../src/protocol/codec.ts";
import { type ErrorCode, PeerlaneError } from "../../src/protocol/errors.ts";
import { LIMITS } from "../../src/protocol/limits.ts";
import { type PacketMessage, PROTOCOL_VERSION, type SignalMessage } from "../../src/protocol/messages.ts";
import { readPacket } from "./packets.ts";

/** Encoders in many languages write nil for a field that is not set. */
const optional = <T extends z.ZodType>(schema: T) => schema.nullish().transform((value) => value ?? undefined);
const TEXT_RULE = `must be a string of at most ${LIMITS.textLength} characters`;
const text = z.string(TEXT_RULE).refine((value) => value.length <= LIMITS.textLength, TEXT_RULE);
const count = z.int("must be a whole number that is not negative").min(0);

const MEMBERS_RULE = `must be a whole number from 1 to ${LIMITS.meshMembers}, or to ${LIMITS.starMembers} with topology "star"`;
const features = optional(z.array(z.string().max(16), "must be at most 8 short names").max(8));

const data = (maxBytes: number) =>
  z
    .unknown()
    .optional()
    .transform((value, context) => {
      if (value === undefined || value === null) return null;
      const bytes = encodeData(value);
      if (bytes && bytes.length <= maxBytes) return bytes;
      const message = `must be a map of at most ${maxBytes} encoded bytes, nested at most ${LIMITS.dataDepth} deep`;
      context.addIssue({ code: "custom", message });
      return z.NEVER;
    });

const hello = z.object({
  type: z.literal("hello"),
  game: optional(text),
  version: optional(text),
  name: optional(text),
  relay: optional(z.enum(["auto", "always", "never"], 'must be "auto", "always" or "never"')),
  resume: optional(z.object({ id: text, secret: text, instance: text }, "must be a map")),
});

const signal = z.object({
  type: z.literal("signal"),
  lobby: text,
  seat: count,
  body: z.instanceof(Uint8Array, { error: "must be binary" }),
});

const requests = z.discriminatedUnion(
  "type",
  [
    z
      .object({
        type: z.literal("create"),
        request: count,
        maxMembers: optional(z.int(MEMBERS_RULE).min(1).max(LIMITS.starMembers)),
        topology: optional(z.enum(["mesh", "star"], 'must be "mesh" or "star"')),
        hostPolicy: optional(z.enum(["best", "owner", "fixed"], 'must be "best", "owner" or "fixed"')),
        hostTimeoutMs: optional(z.number("must be from 250 to 60000").min(250).max(60_000)),
        password: optional(text),
        data: data(LIMITS.lobbyDataBytes),
        features,
      })
      .refine((it) => it.topology === "star" || (it.maxMembers ?? 0) <= LIMITS.meshMembers, {
        path: ["maxMembers"],
        error: MEMBERS_RULE,
      }),
    z.object({
      type: z.literal("join"),
      lobby: text,
      password: optional(text),
      data: data(LIMITS.memberDataBytes),
      canHost: optional(z.boolean("must be true or false")),
      features,
    }),
    z.object({ type: z.literal("leave"), lobby: text, seat: count }),
    z.object({ type: z.literal("ice") }),
    z.object({
      type: z.literal("report"),
      lobby: text,
      report: optional(z.object({ seat: count, term: count, lost: z.boolean() })),
    }),
    z.object({ type: z.literal("succession"), lobby: text, seats: z.array(count).max(8) }),
    z.object({ type: z.literal("handover"), lobby: text, to: text }),
    z.object({ type: z.literal("suspect"), lobby: text }),
  ],
  "names a request that this server does not know; a newer server may",
);

export type CheckedHello = z.output<typeof hello>;
export type CheckedRequest = z.output<typeof requests>;

export type Frame =
  | PacketMessage
  | SignalMessage
  | CheckedHello
  | { type: "ping" }
  | { type: "bye" }
  | { type: "request"; request: number; fields: object };

export function parseFrame(frame: Buffer): Frame {
  const value = readPacket(frame) ?? decodeFrame(frame);
  if (Array.isArray(value)) return checkPacket(value);
  if (!isMap(value) || typeof value.type !== "string") throw malformed("A message must be a map with a type.");
  switch (value.type) {
    case "hello":
      checkProtocol(value.protocol);
      return parse(hello, value, "invalid_argument");
    case "signal": {
      const message = parse(signal, value, "protocol_error");
      if (message.body.length > LIMITS.signalBytes) throw tooLarge("signal", LIMITS.signalBytes);
      return message;
    }
    case "ping":
      return { type: "ping" };
    case "bye":
      return { type: "bye" };
    default:
      if (!isCount(value.request)) throw malformed('A request must have a whole number in "request".');
      return { type: "request", request: value.request, fields: value };
  }
}

export function parseRequest(fields: object): CheckedRequest {
  return parse(requests, fields, "invalid_argument");
}

export function malformed(cause: string): PeerlaneError {
  return new PeerlaneError("protocol_error", `${cause} Check that the client speaks the Peerlane protocol.`);
}

export function tooLarge(what: string, maxBytes: number): PeerlaneError {
  return new PeerlaneError("message_too_large", `A ${what} may have at most ${maxBytes} bytes. Send less at once.`);
}

function decodeFrame(frame: Buffer): unknown {
  try {
    return decode(frame);
  } catch {
    throw malformed(`A message must be one plain MessagePack value, nested at most ${LIMITS.valueDepth} deep.`);
  }
}

function checkPacket(value: unknown[]): PacketMessage {
  if (typeof value[0] !== "string" || !isCount(value[1]) || !(value[2] instanceof Uint8Array)) {
    throw malformed("A link packet must be [lobby, seat, bytes].");
  }
  if (value[2].length > LIMITS.packetBytes) throw tooLarge("link packet", LIMITS.packetBytes);
  return value as PacketMessage;
}

function checkProtocol(protocol: unknown): void {
  if (protocol === PROTOCOL_VERSION) return;
  if (!isCount(protocol)) throw malformed('A hello must have a whole number in "protocol".');
  const older = protocol < PROTOCOL_VERSION ? "client" : "server";
  throw new PeerlaneError(
    "version_mismatch",
    `The client speaks protocol ${protocol} and the server ${PROTOCOL_VERSION}. Update Peerlane on the ${older}.`,
  );
}

function parse<T extends z.ZodType>(schema: T, value: unknown, code: ErrorCode): z.output<T> {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  throw new PeerlaneError(code, parsed.error.issues.map((it) => `"${it.path.join(".")}" ${it.message}.`).join(" "));
}

function encodeData(value: unknown): Uint8Array | undefined {
  if (!isMap(value)) return undefined;
  try {
    const bytes = encode(value);
    check(bytes, LIMITS.dataDepth);
    return bytes;
  } catch {
    return undefined;
  }
}

function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}

function isMap(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && Object.getPrototypeOf(value) === Object.prototype;
}
