// Two players behind symmetric NATs, and a server behind 1:1 NAT that cannot reach its own public address.
import { meet } from "../nat/players.js";

export const TURN_PORT = 3478;

/** Resolves, once the players share a lobby, to the `cloud` host, the `players` and the server's `url`. */
export async function meetThroughCloud(lab, { credentialTtlMs, engines = ["node-datachannel", "node-datachannel"] }) {
  const hosts = await Promise.all(["one-to-one", "symmetric", "symmetric"].map((kind) => lab.addHost(kind)));
  const [server, ...players] = await Promise.all(hosts.map((host) => host.node()));
  const cloud = server.host;
  const options = {
    host: "0.0.0.0",
    port: 8787,
    publicAddress: cloud.publicAddress,
    turn: { port: TURN_PORT, credentialTtlMs },
  };
  await server.evaluate(async (t, options) => {
    t.server = await (await t.load("peerlane/server")).createServer(options);
  }, options);
  const url = `ws://${cloud.publicAddress}:${options.port}`;
  await meet(url, ...players, { hostOptions: { engine: engines[0] }, guestOptions: { engine: engines[1] } });
  return { cloud, server, players, url };
}
