// Pings and pongs, which show that a path works in both directions and how long it takes.
import { DATAGRAM } from "../protocol/datagram.ts";

const PROBE_BYTES = 10;
const RELAYED = 1;

export interface Probe {
  pong: boolean;
  /** The sender sees a TURN relay on this path. Only the side that uses one can be sure. */
  relayed: boolean;
  /** When the ping left, on its sender's clock. */
  sentAt: number;
}

export function writeProbe({ pong, relayed, sentAt }: Probe): Uint8Array {
  const view = new DataView(new ArrayBuffer(PROBE_BYTES));
  view.setUint8(0, pong ? DATAGRAM.pong : DATAGRAM.ping);
  view.setUint8(1, relayed ? RELAYED : 0);
  view.setFloat64(2, sentAt);
  return new Uint8Array(view.buffer);
}

export function readProbe(bytes: Uint8Array): Probe | undefined {
  const pong = bytes[0] === DATAGRAM.pong;
  if ((!pong && bytes[0] !== DATAGRAM.ping) || bytes.length < PROBE_BYTES) return undefined;
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  return { pong, relayed: (view.getUint8(1) & RELAYED) > 0, sentAt: view.getFloat64(2) };
}
