// Reads and writes ChannelData messages (RFC 8656 section 12.4).

const HEADER_BYTES = 4;

/** RFC 8656 stops at 0x4fff, but clients written for RFC 5766 use its whole range. */
export function isChannelNumber(value: number): boolean {
  return value >= 0x4000 && value <= 0x7fff;
}

/** Returns undefined for anything but a whole ChannelData message. The payload is a view of the packet. */
export function decodeChannelData(packet: Buffer): { channel: number; payload: Buffer } | undefined {
  if (packet.length < HEADER_BYTES) return undefined;
  const channel = packet.readUInt16BE(0);
  const end = HEADER_BYTES + packet.readUInt16BE(2);
  if (!isChannelNumber(channel) || end > packet.length) return undefined;
  return { channel, payload: packet.subarray(HEADER_BYTES, end) };
}

/** Leaves out the padding, which only stream transports need. */
export function encodeChannelData(channel: number, payload: Buffer): Buffer {
  const packet = Buffer.allocUnsafe(HEADER_BYTES + payload.length);
  packet.writeUInt16BE(channel, 0);
  packet.writeUInt16BE(payload.length, 2);
  packet.set(payload, HEADER_BYTES);
  return packet;
}
