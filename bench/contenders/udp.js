// Plain UDP from Node: the floor for latency.
import { nodePlayer } from "../players.js";

async function aim(from, to) {
  await from.call("aim", { address: to.host.address, port: await to.call("port") });
  await from.call("listen");
}

export const udp = {
  name: "udp",
  start: (host) => nodePlayer(host, "udp"),
  connect: (sender, receiver) => Promise.all([aim(sender, receiver), aim(receiver, sender)]),
};
