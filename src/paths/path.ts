// What all paths have in common.

/** How packets reach a member: straight, through a TURN relay, through the server's WebSocket, or not at all. */
export type Route = "direct" | "turn" | "websocket" | "none";

/** Carries datagrams to one member, and promises nothing. */
export interface Path {
  readonly kind: "webrtc" | "websocket";
  /** This side sees a TURN relay on the path. */
  readonly relayed: boolean;
  /** False while whatever is sent would only wait in a buffer, out of reach of priorities and expiry. */
  readonly writable: boolean;
  /** Must copy `bytes` if it keeps them. */
  send(bytes: Uint8Array): void;
}
