// ENet, in C. Drives enet.c with the calls that a player takes.
import { fileURLToPath } from "node:url";

const SOURCE = fileURLToPath(new URL("enet.c", import.meta.url));
const ANSWER_MS = 700_000;

export const enet = {
  name: "enet",
  needs: ["libenet-dev"],

  async start(host, lab) {
    const program = host.spawn(await lab.compile(SOURCE, ["-lenet"]));
    await program.event("ready");
    let lastCall = 0;
    async function call(method, { address = "-", reliable = true, bytes = 0, perFrame = 0, frames = 0, ms = 0 } = {}) {
      if (method === "link") return undefined;
      const id = ++lastCall;
      program.child.stdin.write(`${[id, method, address, Number(reliable), bytes, perFrame, frames, ms].join(" ")}\n`);
      const line = await program.line(new RegExp(`^${id} `), ANSWER_MS);
      return JSON.parse(line.slice(line.indexOf(" ")));
    }
    return { host, call };
  },

  connect: (sender, receiver, { channels }) =>
    sender.call("connect", { address: receiver.host.address, reliable: channels.game.delivery === "reliable" }),
};
