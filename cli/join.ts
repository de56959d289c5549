// `peerlane join`: reaches a shared game server on a local port.
import type { Command } from "commander";
import { type Lobby, PeerlaneError } from "../src/node.ts";
import { openTunnel } from "../src/tunnel/index.ts";
import { flag, jsonFlag, portFrom, serverFlag } from "./flags.ts";
import { type Context, run } from "./run.ts";
import { follow, withClient } from "./session.ts";

interface Flags {
  server: string;
  port?: number;
  password?: string;
  json?: boolean;
}

export function defineJoin(program: Command): void {
  program
    .command("join")
    .description("reach a shared game server on a local port")
    // Several words, so that a code typed with a space needs no quotes.
    .argument("<code...>", "the code that `peerlane host` printed")
    .addOption(serverFlag())
    .addOption(flag("--port <port>", "the local UDP port (default: any free one)").argParser(portFrom(0)))
    .addOption(flag("--password <password>", "the lobby's password"))
    .addOption(jsonFlag())
    .action((words: string[], flags: Flags) => run(flags, (context) => join(words.join(" "), flags, context)));
}

function join(code: string, { server, port, password }: Flags, context: Context): Promise<void> {
  return withClient(server, context, async (client) => {
    const lobby = await client.joinLobby(code, { password, signal: context.signal });
    const { address } = await openTunnel(lobby, { localPort: port });
    context.output.event("ready", address, `Joined. Connect your game to ${address.host}:${address.port}`);
    await Promise.race([follow(lobby, context), gameGone(lobby)]);
  });
}

/**
 * This command has no game server to offer, so the game is over when its turn comes to be host. The members that
 * remain find out one after another, while a lobby whose next host does run a game server plays on.
 */
function gameGone(lobby: Lobby): Promise<never> {
  return new Promise((_resolve, reject) => {
    lobby.on("host", () => {
      if (lobby.isHost) reject(new PeerlaneError("closed", "The host is gone. Ask for a new code and join again."));
    });
  });
}
