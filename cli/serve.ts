// `peerlane serve`: runs the server.
import type { Command } from "commander";
import { flag, jsonFlag, list, portFrom } from "./flags.ts";
import { type Context, run } from "./run.ts";

interface Flags {
  host: string;
  port: number;
  publicAddress?: string;
  turnPort?: number;
  turnSecret?: string;
  turnAllow?: string[];
  json?: boolean;
}

export function defineServe(program: Command): void {
  program
    .command("serve")
    .description("run the server: lobbies, signaling, STUN and TURN")
    .addOption(flag("--host <address>", "the address to listen on; 0.0.0.0 lets others in").default("127.0.0.1"))
    .addOption(flag("--port <port>", "the TCP port for HTTP and WebSocket").argParser(portFrom(0)).default(8787))
    .addOption(flag("--public-address <ip>", "the address at which players reach this machine"))
    .addOption(flag("--turn-port <port>", "the UDP port for STUN and TURN (default: 3478)").argParser(portFrom(0)))
    .addOption(flag("--turn-secret <secret>", "the shared secret for TURN credentials (default: random)"))
    .addOption(flag("--turn-allow <cidr>", "a range that the relay would refuse; may be repeated").argParser(list))
    .addOption(jsonFlag())
    .action((flags: Flags) => run(flags, (context) => serve(flags, context)));
}

async function serve(flags: Flags, { output, stopped }: Context): Promise<void> {
  // Loaded here, so that players' commands start without the server's dependencies.
  const { createServer } = await import("../signaling/index.ts");
  const server = await createServer({
    host: flags.host,
    port: flags.port,
    publicAddress: flags.publicAddress,
    turn: { port: flags.turnPort, secret: flags.turnSecret, allow: flags.turnAllow },
    logLevel: "warn",
  });
  const lines = [`Peerlane is listening at ${server.url}`];
  if (server.turn) lines.push(`STUN and TURN are on UDP port ${server.turn.port}`);
  if (server.loopback) {
    lines.push("Only this machine can connect. To let others in, add: --host 0.0.0.0 --public-address YOUR_IP");
  }
  output.event("ready", { url: server.url }, ...lines);
  await stopped;
  await server.close();
}
