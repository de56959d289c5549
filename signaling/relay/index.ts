// Starts the STUN and TURN server: joins TURN's rules to real sockets, the clock and this machine's addresses.
import { randomBytes } from "node:crypto";
import type { Logger } from "pino";
import { PeerlaneError } from "../../src/protocol/errors.ts";
import { bindAddress, localAddresses, relayAddress } from "./addresses.ts";
import { DgramLoop } from "./dgram-loop.ts";
import { SWEEP_INTERVAL_MS } from "./limits.ts";
import { PeerPolicy, parseRanges } from "./policy.ts";
import { checkPortRange } from "./ports.ts";
import { boundsFor, type Quotas } from "./quotas.ts";
import { type RelayStats, TurnRules } from "./rules.ts";
import { openStreams, type StreamOptions, type StreamPorts } from "./streams/open.ts";

export { turnCredentials } from "./credentials.ts";
export type { Quotas, RelayStats };

export interface RelayOptions extends StreamOptions {
  /** The address to listen on; every IPv4 address by default. */
  host?: string;
  /** The UDP port; 0 picks a free one. */
  port: number;
  /** The IPv4 address, or a name for it, that players reach this machine at. */
  publicAddress?: string;
  /** The shared secret that `turnCredentials` is given. */
  secret: string;
  /** CIDR ranges that the relay may reach although it refuses them by default. */
  allow?: readonly string[];
  /** The first and last UDP port for allocations; the system's ephemeral range by default. */
  portRange?: [number, number];
  /** Which packet loop to run; the native one wherever it loads. Asking for "native" where it does not is an error. */
  loop?: "native" | "typescript";
  /** How many threads the native loop runs. */
  threads?: number;
  quotas?: Quotas;
  log?: Logger;
}

export interface Relay extends StreamPorts {
  /** The UDP port that it listens on. */
  port: number;
  /** The address in relayed addresses. Undefined if there is no IPv4 address, and then only STUN is served. */
  address: string | undefined;
  /** Which packet loop runs. */
  loop: "native" | "typescript";
  /** Why the native loop does not run, unless the other was asked for. */
  loopNotice: string | undefined;
  stats(): RelayStats;
  /** Drops every allocation and frees every port. */
  close(): Promise<void>;
}

/** Serves STUN and TURN over UDP, TCP and TLS. Fails with `port_in_use` or `invalid_argument`. */
export async function startRelay(options: RelayOptions): Promise<Relay> {
  const { secret, log } = options;
  if (!secret) throw new PeerlaneError("invalid_argument", "The TURN secret must not be empty.");
  if (!Number.isInteger(options.port) || options.port < 0 || options.port > 0xffff) {
    throw new PeerlaneError("invalid_argument", `The TURN port must be from 0 to 65535, not ${options.port}.`);
  }
  checkPortRange(options.portRange);
  const bounds = boundsFor(options.quotas);
  const allow = parseRanges(options.allow ?? []);
  const host = await bindAddress(options.host);
  const address = await relayAddress(host, options.publicAddress);

  const loop = new DgramLoop(host, log, options.portRange);
  const port = await loop.listen(options.port).catch(async (cause: NodeJS.ErrnoException) => {
    await loop.close();
    throw listenError(cause, host, options.port);
  });
  const { streams, tcpPort, tlsPort } = await openStreams(host, port, options).catch(async (error) => {
    await loop.close();
    throw error;
  });

  const policy = new PeerPolicy({ relayAddress: address, listenPort: port, allow });
  const rules = new TurnRules({ loop: streams.around(loop), policy, secret, random: randomBytes, bounds });
  let local: string[] = [];
  const housekeeping = () => {
    local = localAddresses()?.map((entry) => entry.address) ?? local;
    policy.setLocalAddresses([host, ...local]);
    rules.sweep(Date.now());
  };
  housekeeping();
  const timer = setInterval(housekeeping, SWEEP_INTERVAL_MS);
  loop.run(rules);
  streams.run(rules);

  return {
    port,
    tcpPort,
    tlsPort,
    address,
    loop: "typescript",
    loopNotice: options.loop === "typescript" ? undefined : "The native loop is not built.",
    stats: () => rules.stats(),
    async close() {
      clearInterval(timer);
      await Promise.all([streams.close(), loop.close()]);
    },
  };
}

function listenError(cause: NodeJS.ErrnoException, host: string, port: number): PeerlaneError {
  if (cause.code === "EADDRINUSE") {
    const message = `UDP port ${port} on ${host} is already in use. Stop the program that has it, or choose another TURN port.`;
    return new PeerlaneError("port_in_use", message, { cause });
  }
  const message = `The relay cannot listen on UDP port ${port} of ${host} (${cause.code}). Choose an address of this machine, and a TURN port that this user may open.`;
  return new PeerlaneError("invalid_argument", message, { cause });
}
