// The STUN and TURN attributes that the relay understands, and their values (RFC 8489 section 14, RFC 8656 section 18).
import ipaddr from "ipaddr.js";
import type { Endpoint } from "../loop.ts";

export const Attr = {
  username: 0x0006,
  messageIntegrity: 0x0008,
  errorCode: 0x0009,
  unknownAttributes: 0x000a,
  channelNumber: 0x000c,
  lifetime: 0x000d,
  xorPeerAddress: 0x0012,
  data: 0x0013,
  realm: 0x0014,
  nonce: 0x0015,
  xorRelayedAddress: 0x0016,
  requestedAddressFamily: 0x0017,
  evenPort: 0x0018,
  requestedTransport: 0x0019,
  xorMappedAddress: 0x0020,
  reservationToken: 0x0022,
  fingerprint: 0x8028,
} as const;

export const Family = { ipv4: 1, ipv6: 2 } as const;

export interface Attribute {
  type: number;
  value: Buffer;
}

const REASONS = {
  400: "Bad Request",
  401: "Unauthorized",
  403: "Forbidden",
  420: "Unknown Attribute",
  437: "Allocation Mismatch",
  438: "Stale Nonce",
  440: "Address Family not Supported",
  441: "Wrong Credentials",
  442: "Unsupported Transport Protocol",
  443: "Peer Address Family Mismatch",
  508: "Insufficient Capacity",
} as const;

export type StunErrorCode = keyof typeof REASONS;

const KNOWN = new Set<number>(Object.values(Attr));
const FIRST_OPTIONAL = 0x8000;
const COOKIE = Buffer.from("2112a442", "hex");
const ADDRESS_BYTES = new Map<number | undefined, number>([
  [Family.ipv4, 4],
  [Family.ipv6, 16],
]);

/** The types among `attributes` that a receiver must understand and that we do not. */
export function unknownTypes(attributes: Attribute[]): number[] {
  return attributes.map(({ type }) => type).filter((type) => type < FIRST_OPTIONAL && !KNOWN.has(type));
}

export function unknownAttributes(types: number[]): Attribute {
  return { type: Attr.unknownAttributes, value: Buffer.from(types.flatMap((type) => [type >> 8, type & 0xff])) };
}

export function errorCode(code: StunErrorCode): Attribute {
  const head = Buffer.from([0, 0, Math.floor(code / 100), code % 100]);
  return { type: Attr.errorCode, value: Buffer.concat([head, Buffer.from(REASONS[code])]) };
}

export function text(type: number, value: string): Attribute {
  return { type, value: Buffer.from(value) };
}

export function lifetime(seconds: number): Attribute {
  const value = Buffer.alloc(4);
  value.writeUInt32BE(seconds);
  return { type: Attr.lifetime, value };
}

export function xorAddress(type: number, { address, port }: Endpoint, transactionId: Buffer): Attribute {
  const bytes = ipaddr.parse(address).toByteArray();
  const family = bytes.length === 4 ? Family.ipv4 : Family.ipv6;
  return { type, value: mask(Buffer.from([0, family, port >> 8, port & 0xff, ...bytes]), transactionId) };
}

/** Returns undefined for a missing or malformed value. */
export function readXorAddress(value: Buffer | undefined, transactionId: Buffer): Endpoint | undefined {
  if (!value || ADDRESS_BYTES.get(value[1]) !== value.length - 4) return undefined;
  const plain = mask(Buffer.from(value), transactionId);
  return { address: ipaddr.fromByteArray([...plain.subarray(4)]).toString(), port: plain.readUInt16BE(2) };
}

/** Applies the XOR of RFC 8489 section 14.2 in place. It is its own inverse. */
function mask(value: Buffer, transactionId: Buffer): Buffer {
  value.writeUInt16BE(value.readUInt16BE(2) ^ COOKIE.readUInt16BE(0), 2);
  for (let at = 4; at < value.length; at += 4) {
    const word = at === 4 ? COOKIE.readInt32BE(0) : transactionId.readInt32BE(at - 8);
    value.writeInt32BE(value.readInt32BE(at) ^ word, at);
  }
  return value;
}
