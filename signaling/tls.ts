// The TCP port's HTTP server, with TLS if it has certificate files, which it reads again when they are renewed.
import { createPrivateKey, X509Certificate } from "node:crypto";
import { readFile } from "node:fs/promises";
import { createServer, type RequestListener, type Server, type ServerOptions } from "node:http";
import { Server as HttpsServer } from "node:https";
import type { Socket } from "node:net";
import { createSecureContext } from "node:tls";
import { PeerlaneError } from "../src/protocol/errors.ts";
import type { Settings } from "./options.ts";

type Files = NonNullable<Settings["door"]["tls"]>;
type Pair = { cert: string; key: string };

/** Node's own leaves out the connections that are still in their TLS handshake, and `close` would wait for those. */
class SecureServer extends HttpsServer {
  readonly sockets = new Set<Socket>();

  override closeAllConnections(): void {
    for (const socket of this.sockets) socket.destroy();
  }
}

/** Throws `invalid_argument` for files that cannot be used. */
export async function createWebServer(
  { door: { tls }, limits, log }: Settings,
  options: ServerOptions,
  listener: RequestListener,
): Promise<Server> {
  if (!tls) return createServer(options, listener);
  let pair = check(await read(tls), tls);
  const server = new SecureServer({ ...options, ...pair, handshakeTimeout: limits.helloMs }, listener);
  server.on("connection", (socket: Socket) => {
    server.sockets.add(socket);
    socket.on("close", () => server.sockets.delete(socket));
  });

  let complaint: string | undefined;
  const renew = async (): Promise<void> => {
    try {
      const next = await read(tls);
      if (next.cert !== pair.cert || next.key !== pair.key) {
        server.setSecureContext(check(next, tls));
        pair = next;
        log.info("loaded a new TLS certificate");
      }
      complaint = undefined;
    } catch (error) {
      const { message } = error as Error;
      if (message !== complaint) log.warn({ reason: message }, "kept the old TLS certificate");
      complaint = message;
    }
  };
  // Polled, because renewals swap symbolic links and whole folders, which a watcher of the files would miss.
  server.once("listening", () => {
    const timer = setInterval(renew, limits.heartbeatMs).unref();
    server.once("close", () => clearInterval(timer));
  });
  return server;
}

async function read(files: Files): Promise<Pair> {
  const text = (name: keyof Files): Promise<string> =>
    readFile(files[name], "utf8").catch((error: NodeJS.ErrnoException) => {
      throw invalid(`Cannot read "tls.${name}", ${files[name]} (${error.code}). Check its path and who may read it.`);
    });
  return { cert: await text("certFile"), key: await text("keyFile") };
}

function check(pair: Pair, { certFile, keyFile }: Files): Pair {
  const badChain = `"tls.certFile", ${certFile}, holds no usable certificate chain. Give a PEM file such as fullchain.pem.`;
  const badKey = `"tls.keyFile", ${keyFile}, holds no usable private key. Give a PEM key without a passphrase.`;
  const certificate = attempt(() => new X509Certificate(pair.cert), badChain);
  const key = attempt(() => createPrivateKey({ key: pair.key, passphrase: "" }), badKey);
  if (!certificate.checkPrivateKey(key)) {
    throw invalid(`"tls.keyFile", ${keyFile}, is not the key of ${certFile}. Give the two that were issued together.`);
  }
  attempt(() => createSecureContext(pair), badChain);
  return pair;
}

function attempt<T>(work: () => T, message: string): T {
  try {
    return work();
  } catch (cause) {
    throw new PeerlaneError("invalid_argument", message, { cause });
  }
}

function invalid(message: string): PeerlaneError {
  return new PeerlaneError("invalid_argument", message);
}
