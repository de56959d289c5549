// The public types of the tunnel.

/** The two ends of one tunnelled port. */
export interface TunnelPort {
  /** The UDP port on 127.0.0.1 of this machine's game server, used while this member is host. */
  gamePort?: number;
  /** The UDP port on 127.0.0.1 for the engine's client to connect to. By default, any free one. */
  localPort?: number;
}

export interface TunnelOptions extends TunnelPort {
  /** Up to 8 further ports, such as `{ voice: { gamePort: 7778 } }`. Members match them by name. */
  ports?: Record<string, TunnelPort>;
  /** A public IPv4 address at which this machine's game ports can be reached. Members see it with `describeGame`. */
  offer?: string;
}

export interface Address {
  readonly host: string;
  readonly port: number;
}

/** Where to point an engine's client. */
export interface GameAddresses {
  readonly address: Address;
  /** The further ports, by name. */
  readonly ports: Readonly<Record<string, Address>>;
}

/** Its addresses are on loopback, and stay the same when the host or the route changes. */
export interface Tunnel extends GameAddresses {
  /** Frees the tunnel's ports, and leaves the lobby as it is. A tunnel also closes with its lobby. */
  close(): void;
}

/** What the host says about its game server. */
export interface GameDescription {
  /** The names of the further ports that it serves. */
  readonly names: readonly string[];
  /** Addresses that skip the tunnel. Only the host vouches for them: show them to the player, who chooses. */
  readonly offer?: GameAddresses;
}
