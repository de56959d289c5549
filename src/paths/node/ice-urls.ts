// Reads STUN and TURN URLs (RFC 7064, RFC 7065) for the Node engines, which speak to those servers over UDP only.
import type { IceServer } from "../../protocol/messages.ts";

export interface UdpServer {
  host: string;
  port: number;
}

export interface TurnServer extends UdpServer {
  username: string;
  password: string;
}

const UDP_URL = /^(stun|turn):(?:\[([\da-f:.]+)\]|([^:?[\]]+))(?::(\d+))?(?:\?transport=udp)?$/i;

export function udpServers(servers: IceServer[]): { stun: UdpServer[]; turn: TurnServer[] } {
  const stun: UdpServer[] = [];
  const turn: TurnServer[] = [];
  for (const { urls, username, credential: password } of servers) {
    for (const url of urls) {
      const [, scheme, ipv6, name, port = "3478"] = UDP_URL.exec(url) ?? [];
      const host = ipv6 ?? name;
      if (!host) continue;
      if (scheme?.toLowerCase() === "stun") stun.push({ host, port: Number(port) });
      else if (username && password) turn.push({ host, port: Number(port), username, password });
    }
  }
  return { stun, turn };
}
