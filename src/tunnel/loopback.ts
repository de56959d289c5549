// The tunnel's UDP sockets, which never face the network.
import { createHash } from "node:crypto";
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

/** Linux and Windows answer on all of 127.0.0.0/8; macOS and the BSDs only on 127.0.0.1. */
export function hasWideLoopback(): Promise<boolean> {
  const socket = createLoopbackSocket();
  return new Promise<boolean>((resolve) => {
    socket.on("error", () => resolve(false));
    socket.bind({ port: 0, address: "127.1.0.1", exclusive: true }, () => resolve(true));
  }).finally(() => socket.close());
}

/**
 * A loopback address for a member. It follows from the id, so that the next host's game sees the same one, and is
 * outside 127.0.0.0/16, where systems keep their own services.
 */
export function addressFor(memberId: string, taken: ReadonlySet<string>): string {
  for (let attempt = 0; ; attempt++) {
    const [a = 0, b = 0, c = 0] = createHash("sha256").update(`${attempt} ${memberId}`).digest();
    const address = `127.${1 + (a % 254)}.${b}.${1 + (c % 254)}`;
    if (!taken.has(address)) return address;
  }
}
