// Plain UDP as a transport: no encryption, no repeats and no congestion control.
import { createSocket } from "node:dgram";
import { once } from "node:events";

export async function createTransport() {
  const socket = createSocket("udp4").bind();
  await once(socket, "listening");
  const channel = {
    send: (bytes) => socket.send(bytes),
    room() {},
    onMessage: (listener) => socket.on("message", listener),
  };
  return {
    channels: { game: channel, bulk: { ...channel, onMessage() {} } },
    port: () => socket.address().port,
    async aim({ address, port }) {
      socket.connect(port, address);
      await once(socket, "connect");
    },
  };
}
