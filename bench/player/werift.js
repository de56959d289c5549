// Raw werift data channels as a transport.
import { RTCPeerConnection } from "werift";
import { createRtcTransport } from "./rtc.js";

export const createTransport = () =>
  createRtcTransport(RTCPeerConnection, (bytes) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
