// Raw werift data channels as a transport.
import { RTCPeerConnection } from "werift";
import { createRtcTransport } from "./rtc.js";

/** werift slows down as its queue grows. */
const BUFFER_BYTES = 16384;

export const createTransport = () =>
  createRtcTransport(
    RTCPeerConnection,
    (bytes) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length),
    BUFFER_BYTES,
  );
