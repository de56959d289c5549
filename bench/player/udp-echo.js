// A game that knows only UDP: a server that echoes, and a client that times the echoes.
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";

const GRACE_MS = 500;

export async function serve(port) {
  const socket = createSocket("udp4");
  socket.on("message", (data, from) => socket.send(data, from.port, from.address));
  await once(socket.bind(port), "listening");
}

/** Resolves to the round trips, in milliseconds, of the datagrams from number `first` on that came back. */
export async function play({ host, port, bytes, rate, count, first }) {
  const socket = createSocket("udp4");
  socket.connect(port, host);
  await once(socket, "connect");
  const times = [];
  socket.on("message", (echo) => {
    if (echo.readUInt32BE(0) >= first) times.push(performance.now() - echo.readDoubleBE(4));
  });
  const start = performance.now();
  for (let number = 0; number < count; number++) {
    await sleep(Math.max(0, start + (number * 1000) / rate - performance.now()));
    const datagram = Buffer.alloc(bytes);
    datagram.writeUInt32BE(number, 0);
    datagram.writeDoubleBE(performance.now(), 4);
    socket.send(datagram);
  }
  await sleep(GRACE_MS);
  socket.close();
  return times;
}
