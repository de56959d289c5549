// What the lobbies of one client share.
import type PQueue from "p-queue";
import type { RtcEngine } from "../paths/engine.ts";
import type { Simulator } from "../paths/simulator.ts";
import type { IceCredentials } from "./ice.ts";
import type { ServerRequests } from "./requests.ts";
import type { Session } from "./session.ts";

export interface ClientContext {
  readonly session: Session;
  readonly requests: ServerRequests;
  readonly ice: IceCredentials;
  readonly simulator: Simulator;
  readonly engine: RtcEngine | undefined;
  /** Bounds the WebRTC handshakes that run at once. */
  readonly handshakes: PQueue;
}
