// `peerlane host`: shares a UDP game server that runs on this machine.
import type { Command } from "commander";
import { openTunnel } from "../src/tunnel/index.ts";
import { flag, jsonFlag, portFrom, serverFlag } from "./flags.ts";
import { type Context, run } from "./run.ts";
import { follow, withClient } from "./session.ts";

/** As many as a lobby can hold: the game server has its own limit. */
const MAX_MEMBERS = 32;

interface Flags {
  server: string;
  password?: string;
  json?: boolean;
}

export function defineHost(program: Command): void {
  program
    .command("host")
    .description("share a UDP game server that runs on this machine")
    .argument("<port>", "the game server's UDP port on 127.0.0.1", portFrom(1))
    .addOption(serverFlag())
    .addOption(flag("--password <password>", "what players must give to join"))
    .addOption(jsonFlag())
    .action((gamePort: number, flags: Flags) => run(flags, (context) => host(gamePort, flags, context)));
}

function host(gamePort: number, { server, password }: Flags, context: Context): Promise<void> {
  return withClient(server, context, async (client) => {
    const lobby = await client.createLobby({ maxMembers: MAX_MEMBERS, password, signal: context.signal });
    await openTunnel(lobby, { gamePort });
    context.output.event(
      "ready",
      { code: lobby.code },
      `Sharing UDP port ${gamePort}. The lobby's code is ${lobby.code}`,
      `Players run: peerlane join ${lobby.code} --server ${server}${password ? " --password PASSWORD" : ""}`,
    );
    await follow(lobby, context);
  });
}
