// An endless TCP download with CUBIC, the usual congestion control, whatever this machine's default is.

const PORT = 5201;

/** Resolves to `start()`, and a `receiver` that answers "tally" as a player does. */
export async function prepareTcpFlow(from, to) {
  await from.run("ip", ["route", "add", to.address, "dev", "wan", "congctl", "cubic"]);
  const [source, sink] = await Promise.all([from.node(), to.node()]);
  await sink.evaluate(async (t, port) => {
    const { createServer } = await t.load("node:net");
    t.bytes = 0;
    const count = (data) => {
      t.bytes += data.length;
    };
    await new Promise((resolve) => createServer((socket) => socket.on("data", count)).listen(port, resolve));
  }, PORT);

  async function pour(t, target) {
    const socket = (await t.load("node:net")).connect(target);
    await new Promise((resolve, reject) => socket.on("connect", resolve).on("error", reject));
    const block = Buffer.alloc(65536);
    const fill = () => {
      while (socket.write(block));
    };
    socket.on("drain", fill);
    fill();
  }

  return {
    receiver: { call: () => sink.evaluate((t) => ({ bulkBytes: t.bytes, at: performance.now() })) },
    async start() {
      await source.evaluate(pour, { host: to.address, port: PORT });
      const state = await from.run("ss", ["--tcp", "--info", "dst", `${to.address}:${PORT}`]);
      if (!state.includes("cubic")) throw new Error(`The TCP flow does not use CUBIC:\n${state}`);
    },
  };
}
