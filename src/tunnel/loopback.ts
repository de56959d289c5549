// The tunnel's UDP sockets, which never face the network.
import { createSocket, type Socket } from "node:dgram";

export const LOOPBACK = "127.0.0.1";

/** Room for a burst of large datagrams. macOS refuses to send a datagram that is larger than the send buffer. */
const BUFFER_BYTES = 1024 * 1024;

export function createLoopbackSocket(): Socket {
  return createSocket({
    type: "udp4",
    recvBufferSize: BUFFER_BYTES,
    sendBufferSize: BUFFER_BYTES,
    // Every address here is numeric, and Node's own lookup would defer each send by a tick.
    lookup: (address, _options, done) => done(null, address, 4),
  });
}
