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

/** Sends each datagram when the last has come back, for `warmUpMs` and then `ms`. Resolves to the later round trips. */
export function volley({ host, port, bytes, warmUpMs, ms }) {
  const socket = createSocket("udp4");
  const datagram = Buffer.alloc(bytes);
  const from = performance.now() + warmUpMs;
  const times = [];
  let sentAt;
  const send = () => {
    sentAt = performance.now();
    socket.send(datagram, port, host);
  };
  // A lost datagram would otherwise end the volley.
  const resend = setInterval(() => performance.now() - sentAt > 200 && send(), 200);
  send();
  return new Promise((resolve) => {
    socket.on("message", () => {
      const now = performance.now();
      if (sentAt > from) times.push(now - sentAt);
      if (now < from + ms) return send();
      clearInterval(resend);
      socket.close(() => resolve(times));
    });
  });
}

/** The least that any tunnel's end must do: passes datagrams between one client and `to`. */
export function forward({ listenPort, to }) {
  const [near, far] = [createSocket("udp4"), createSocket("udp4")];
  let client;
  near.on("message", (datagram, from) => {
    client = from;
    far.send(datagram, to.port, to.host);
  });
  far.on("message", (datagram) => near.send(datagram, client.port, client.address));
  return new Promise((resolve) => near.bind(listenPort, resolve));
}
