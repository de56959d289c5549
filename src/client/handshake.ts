// Opens a connection and says hello.
import { PeerlaneError } from "../protocol/errors.ts";
import type { Hello, Welcome } from "../protocol/messages.ts";
import { type WaitOptions, wait } from "../sockets/wait.ts";
import { Connection } from "./connection.ts";
import type { Platform } from "./platform.ts";

const HANDSHAKE_TIMEOUT_MS = 8000;

export interface Handshake extends WaitOptions {
  /** Called once the socket is open. Returning undefined calls the handshake off. */
  hello(): Hello | undefined;
  /** Called before any later message is read, so that it can take over the connection's events. */
  welcomed(connection: Connection, welcome: Welcome, rttMs: number): void;
}

/** Fails with `server_unreachable`, or with the server's reason for refusing. */
export function shakeHands(platform: Platform, url: URL, handshake: Handshake): Promise<void> {
  // The rest of the URL may hold a secret.
  const unreachable = (reason: string): PeerlaneError =>
    new PeerlaneError(
      "server_unreachable",
      `Cannot reach a Peerlane server at ${url.protocol}//${url.host}${url.pathname} (${reason}). Check the address, and that the server is running.`,
    );
  const deadline = { defaultMs: HANDSHAKE_TIMEOUT_MS, error: (ms: number) => unreachable(`no answer in ${ms} ms`) };
  return wait<void>(handshake, deadline, (resolve, reject) => {
    let welcomed = false;
    let helloAt = 0;
    let connection: Connection;
    try {
      connection = new Connection(platform, url, {
        open() {
          const hello = handshake.hello();
          helloAt = performance.now();
          if (hello) connection.send(hello);
          else resolve();
        },
        message(message) {
          if (Array.isArray(message)) return;
          if (message.type === "refused") reject(new PeerlaneError(message.error.code, message.error.message));
          if (message.type !== "welcome") return;
          welcomed = true;
          handshake.welcomed(connection, message, performance.now() - helloAt);
          resolve();
        },
        closed: (reason) => reject(unreachable(reason)),
      });
    } catch (error) {
      throw unreachable(error instanceof Error ? error.message : String(error));
    }
    return () => welcomed || connection.close();
  });
}
