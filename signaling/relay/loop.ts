// The boundary between TURN's rules, which do no I/O, and the packet loop, which owns the sockets.

/** An IP address in canonical text form, and a port. */
export interface Endpoint {
  readonly address: string;
  readonly port: number;
  /** How a client is connected, unless by UDP. Peers never have one. */
  readonly transport?: "tcp" | "tls";
}

/** An address for each IP version that has one. */
export type ByFamily = { readonly 4?: string; readonly 6?: string };

export function familyOf(address: string): 4 | 6 {
  return address.includes(":") ? 6 : 4;
}

/** A map key that is equal for equal endpoints. */
export function endpointKey({ address, port, transport }: Endpoint): string {
  return transport ? `${address} ${port} ${transport}` : `${address} ${port}`;
}

/** What the rules ask of a packet loop. No method throws: a datagram that cannot be sent is lost. */
export interface PacketLoop {
  /** Opens a relayed port: the `exact` one, or any. The loop answers later, with {@link PacketHandler.portOpened}. */
  openPort(allocationId: number, family: 4 | 6, exact?: number): void;
  closePort(port: number): void;
  sendToClient(client: Endpoint, packet: Buffer): void;
  sendToPeer(fromPort: number, peer: Endpoint, payload: Buffer): void;
}

/** What a packet loop tells the rules. `now` is in milliseconds since the Unix epoch. */
export interface PacketHandler {
  fromClient(client: Endpoint, packet: Buffer, now: number): void;
  fromPeer(toPort: number, peer: Endpoint, payload: Buffer, now: number): void;
  /** `port` is undefined when the system had none to give. */
  portOpened(allocationId: number, port: number | undefined, now: number): void;
}

/** A packet loop on real sockets. */
export interface SocketLoop extends PacketLoop {
  /** Present if the loop forwards data by itself. */
  readonly mirror?: Mirror;
  /** Binds the port that clients talk to, once for each address family, and returns its number. */
  listen(host: string, port: number): Promise<number>;
  /** Starts handing packets to the rules. */
  run(handler: PacketHandler): void;
  /** Resolves when every port is free again. */
  close(): Promise<void>;
}

/** Whether datagrams may cross the network to and from an address, and a port (or 0) at which they may not even so. */
export interface Reach {
  reachable: boolean;
  barredPort: number;
}

/** Counted from the start. */
export interface Traffic {
  /** Packets relayed. One that passes between two allocations counts once. */
  packets: number;
  /** The payload of those packets. */
  bytes: number;
  /** Packets that were malformed, not permitted or over a quota. */
  dropped: number;
}

/** A loop's own copy of what the rules have granted. An allocation is named by its port, and ends when that closes. */
export interface Mirror {
  setClock(now: number): void;
  assign(relayed: Endpoint, client: Endpoint, account: number, expiresAt: number): void;
  permit(port: number, address: string, reach: Reach, expiresAt: number): void;
  bind(port: number, channel: number, peer: Endpoint, expiresAt: number): void;
  /** Reports a use by the client at `at`, and returns the latest that either side has seen. */
  used(port: number, at: number): number;
  /** The loop keeps the budgets, so that data is metered once whoever forwards it. False if over quota. */
  charge(account: number, payloadBytes: number): boolean;
  /** What the loop has dealt with by itself. */
  traffic(): Traffic;
}
