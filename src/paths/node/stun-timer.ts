// Times one STUN Binding request (RFC 8489) from Node.
import { randomBytes } from "node:crypto";
import { createSocket } from "node:dgram";
import { lookup } from "node:dns/promises";
import { isIP } from "node:net";
import { udpServers } from "./ice-urls.ts";

/** A Binding request with no attributes, up to its transaction id. */
const HEADER = Buffer.from("000100002112a442", "hex");
const ID_BYTES = 12;
const RESEND_MS = 200;

/** Asks again until `signal` is aborted, each time under a new id, so that a lost packet does not count as distance. */
export async function timeStun(url: string, signal: AbortSignal, bindAddress: string | undefined): Promise<number> {
  const [server] = udpServers([{ urls: [url] }]).stun;
  if (!server) throw new Error("not a STUN URL");
  const { address, family } = await lookup(server.host, isIP(bindAddress ?? ""));
  signal.throwIfAborted();
  const socket = createSocket(family === 6 ? "udp6" : "udp4");
  const sentAt = new Map<string, number>();
  let resend: NodeJS.Timeout | undefined;
  const send = (): void => {
    const id = randomBytes(ID_BYTES);
    sentAt.set(id.toString("hex"), performance.now());
    socket.send(Buffer.concat([HEADER, id]));
    resend = setTimeout(send, RESEND_MS);
  };
  // A signal of its own, since Node warns of a leak when many listen to one.
  const stopped = AbortSignal.any([signal]);
  try {
    return await new Promise<number>((resolve, reject) => {
      stopped.onabort = reject;
      socket.on("error", reject);
      socket.on("message", (reply) => {
        const at = sentAt.get(reply.toString("hex", HEADER.length, HEADER.length + ID_BYTES));
        if (at !== undefined) resolve(performance.now() - at);
      });
      socket.once("connect", send);
      socket.bind(0, bindAddress).connect(server.port, address);
    });
  } finally {
    stopped.onabort = null;
    clearTimeout(resend);
    socket.close();
  }
}
