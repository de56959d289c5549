// Link packets, `[lobby, seat, packet]`, read and written by hand: they are nearly all of the server's traffic.
import type { PacketMessage } from "../../src/protocol/messages.ts";
import { ID_LENGTH } from "../secrets.ts";

const ARRAY_OF_3 = 0x93;
const ID_STRING = 0xa0 + ID_LENGTH;
const UINT8 = 0xcc;
const UINT16 = 0xcd;
const UINT32 = 0xce;
const BIN8 = 0xc4;
const BIN16 = 0xc5;
const SEAT_AT = 2 + ID_LENGTH;

/** Reads the usual encoding without copying the packet. Anything else is left to the general decoder. */
export function readPacket(frame: Buffer): PacketMessage | undefined {
  if (frame[0] !== ARRAY_OF_3 || frame[1] !== ID_STRING || frame.length < SEAT_AT + 6) return undefined;
  let at = SEAT_AT;
  let seat = frame.readUInt8(at++);
  if (seat === UINT8 || seat === UINT16) {
    const width = seat === UINT8 ? 1 : 2;
    seat = frame.readUIntBE(at, width);
    at += width;
  } else if (seat >= 0x80) return undefined;
  const token = frame[at++];
  if (token !== BIN8 && token !== BIN16) return undefined;
  const width = token === BIN8 ? 1 : 2;
  if (at + width + frame.readUIntBE(at, width) !== frame.length) return undefined;
  return [frame.toString("utf8", 2, SEAT_AT), seat, frame.subarray(at + width)];
}

/** `lobby` is an id that the server made, so it is ASCII and of a known length. */
export function writePacket(lobby: string, seat: number, packet: Uint8Array): Buffer {
  const sizeAt = SEAT_AT + (seat < 0x80 ? 1 : 5);
  const frame = Buffer.allocUnsafe(sizeAt + 3 + packet.length);
  frame[0] = ARRAY_OF_3;
  frame[1] = ID_STRING;
  frame.write(lobby, 2, "latin1");
  if (seat < 0x80) frame[SEAT_AT] = seat;
  else {
    frame[SEAT_AT] = UINT32;
    frame.writeUInt32BE(seat, SEAT_AT + 1);
  }
  frame[sizeAt] = BIN16;
  frame.writeUInt16BE(packet.length, sizeAt + 1);
  frame.set(packet, sizeAt + 3);
  return frame;
}
