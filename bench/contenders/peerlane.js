// Peerlane, once both players are on the direct route.
import { nodePlayer } from "../players.js";

export const peerlane = {
  name: "peerlane",
  inChromium: "peerlane",
  start: (host) => nodePlayer(host, "peerlane"),
  async connect(sender, receiver, { url, channels }) {
    await sender.call("enter", { url, code: await receiver.call("enter", { url }) });
    await Promise.all(
      [sender, receiver].map((player) => player.call("open", channels).then(() => player.call("listen"))),
    );
  },
};
