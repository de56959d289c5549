// Tells whether a game server listens on a UDP port of 127.0.0.1. Trying to bind it could keep the game from starting.
import { createSocket } from "node:dgram";
import { readFile } from "node:fs/promises";

const REFUSAL_WAIT_MS = 200;
/** As Linux prints them on a little-endian machine: any address, 127.0.0.1, and the two as IPv6. */
const REACHED_BY_LOOPBACK = /^(0+|(0{16}FFFF0000)?(0100007F|0{8}))$/;

export function isListening(port: number): Promise<boolean> {
  return inSocketTable(port).catch(() => acceptsDatagram(port));
}

/** Linux lists its sockets, so the game need not be disturbed. */
async function inSocketTable(port: number): Promise<boolean> {
  const tables = [readFile("/proc/net/udp", "latin1"), readFile("/proc/net/udp6", "latin1").catch(() => "")];
  const sockets = (await Promise.all(tables)).join("").matchAll(/^ *\d+: (\w+):(\w+)/gm);
  return [...sockets].some(
    ([, host = "", hex = ""]) => Number.parseInt(hex, 16) === port && REACHED_BY_LOOPBACK.test(host),
  );
}

/** Sends an empty datagram, which the system refuses at once if nothing takes it. */
export function acceptsDatagram(port: number): Promise<boolean> {
  const socket = createSocket("udp4");
  let timer: NodeJS.Timeout;
  return new Promise<boolean>((resolve) => {
    timer = setTimeout(resolve, REFUSAL_WAIT_MS, true);
    socket.on("error", () => resolve(false));
    socket.bind(0, "127.0.0.1", () => socket.connect(port, "127.0.0.1"));
    socket.on("connect", () => socket.send(""));
  }).finally(() => {
    clearTimeout(timer);
    socket.close();
  });
}
