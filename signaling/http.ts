// The TCP port: opening it, and the plain HTTP routes on it.
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import { PeerlaneError } from "../src/protocol/errors.ts";
import { PROTOCOL_VERSION } from "../src/protocol/messages.ts";
import { SPARE_CONNECTIONS } from "./limits.ts";
import type { Settings } from "./options.ts";

/** Thousands of clients may come back at once after an outage; the kernel lowers this to its own maximum. */
const ACCEPT_BACKLOG = 4096;
const SERVER = "This is a Peerlane server. Connect with a Peerlane client, or see /health.";
const RELAY_ONLY = "This is a Peerlane relay, which has no lobbies. Connect to the main server, or see /health.";

/** `describe` gives what `/health` says beyond the status. */
export async function listen(
  { host, port, limits, log, relayOnly }: Settings,
  describe: () => object,
): Promise<Server> {
  const server = createServer(
    { headersTimeout: limits.helloMs, requestTimeout: limits.helloMs, connectionsCheckingInterval: limits.heartbeatMs },
    (request, response) => respond(request, response, relayOnly ? RELAY_ONLY : SERVER, describe),
  );
  server.timeout = limits.helloMs;
  server.maxConnections = limits.clients + SPARE_CONNECTIONS;
  await new Promise<void>((resolve, reject) => {
    server.once("error", (error) => reject(explainListenError(error, host, port)));
    server.listen({ host, port, backlog: ACCEPT_BACKLOG }, resolve);
  });
  server.removeAllListeners("error");
  server.on("error", (err) => log.error({ err }, "could not accept a connection"));
  return server;
}

/** Resolves once the port is free and every connection, upgraded ones included, is gone. */
export function stopListening(server: Server): Promise<void> {
  return new Promise((resolve) => {
    server.close(() => resolve());
    server.closeAllConnections();
  });
}

function respond(request: IncomingMessage, response: ServerResponse, about: string, describe: () => object): void {
  const path = request.url?.split("?")[0];
  if (path !== "/health" && path !== "/health/") {
    sendJson(response, 404, { error: about });
  } else if (request.method !== "GET" && request.method !== "HEAD") {
    sendJson(response.setHeader("allow", "GET, HEAD"), 405, { error: "Use GET." });
  } else sendJson(response, 200, { status: "ok", protocol: PROTOCOL_VERSION, ...describe() });
}

function sendJson(response: ServerResponse, status: number, body: object): void {
  response.writeHead(status, { "content-type": "application/json", "cache-control": "no-store" });
  response.end(`${JSON.stringify(body)}\n`);
}

function explainListenError(cause: NodeJS.ErrnoException, host: string, port: number): PeerlaneError {
  if (cause.code === "EADDRINUSE") {
    const message = `TCP port ${port} on ${host} is in use. Stop the program that has it, or set another "port".`;
    return new PeerlaneError("port_in_use", message, { cause });
  }
  const advice =
    cause.code === "EACCES"
      ? 'This user may not open that port; set a "port" above 1023.'
      : 'Set "host" to an address of this machine, or to 0.0.0.0 for all of them.';
  const message = `Cannot listen on TCP port ${port} of ${host} (${cause.code}). ${advice}`;
  return new PeerlaneError("invalid_argument", message, { cause });
}
