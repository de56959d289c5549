// The boundary between TURN's rules, which do no I/O, and the packet loop, which owns the sockets.

/** An IP address in canonical text form, and a port. */
export interface Endpoint {
  readonly address: string;
  readonly port: number;
  /** How a client is connected, unless by UDP. Peers never have one. */
  readonly transport?: "tcp" | "tls";
}

/** A map key that is equal for equal endpoints. */
export function endpointKey({ address, port, transport }: Endpoint): string {
  return transport ? `${address} ${port} ${transport}` : `${address} ${port}`;
}

/** What the rules ask of a packet loop. No method throws: a datagram that cannot be sent is lost. */
export interface PacketLoop {
  /** Opens a relayed port. The loop answers later, with {@link PacketHandler.portOpened}. */
  openPort(allocationId: number): void;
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
