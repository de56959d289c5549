// Opens the UDP port that clients talk to, on each address family.
import { PeerlaneError } from "../../src/protocol/errors.ts";
import type { SocketLoop } from "./loop.ts";

/** Fails with `port_in_use` or `invalid_argument`. */
export async function listenOn(loop: SocketLoop, hosts: string[], wanted: number): Promise<number> {
  let port = wanted;
  for (const host of hosts) {
    port = await loop.listen(host, port).catch((cause) => {
      throw listenError(cause, host, port);
    });
  }
  return port;
}

export function listenError(cause: NodeJS.ErrnoException, host: string, port: number): PeerlaneError {
  if (cause.code === "EADDRINUSE") {
    const message = `UDP port ${port} on ${host} is already in use. Stop the program that has it, or choose another TURN port.`;
    return new PeerlaneError("port_in_use", message, { cause });
  }
  const message = `The relay cannot listen on UDP port ${port} of ${host} (${cause.code}). Choose an address of this machine, and a TURN port that this user may open.`;
  return new PeerlaneError("invalid_argument", message, { cause });
}
