// What the funnel holds back, between real sockets on loopback.
import { createSocket } from "node:dgram";
import { on, once } from "node:events";
import { expect, onTestFinished, test } from "vitest";
import { openFunnel } from "../../src/paths/node/turn-funnel.ts";
import { Attr } from "../../src/stun/attributes.ts";
import { encodeChannelData } from "../../src/stun/channel-data.ts";
import { Class, Method } from "../../src/stun/message.ts";
import { build } from "../relay/client.js";

const HOST = "127.0.0.1";

async function socket() {
  const udp = createSocket("udp4");
  await once(udp.bind(0, HOST), "listening");
  onTestFinished(() => udp.close());
  const messages = on(udp, "message");
  return { udp, read: async () => (await messages.next()).value };
}

test("a peer's handshake waits until ICE has connected, while its checks and the server's answers pass", async () => {
  const [engine, server] = [await socket(), await socket()];
  const funnel = await openFunnel({ host: HOST, port: server.udp.address().port }, HOST);
  onTestFinished(() => funnel.close());
  engine.udp.send("allocate", funnel.server.port, HOST);
  funnel.start();
  const [, { port }] = await server.read();

  const relayed = (value) => [
    encodeChannelData(0x4000, value),
    build(Method.data, Class.indication, [{ type: Attr.data, value }]),
  ];
  const handshakes = relayed(Buffer.alloc(40, 22));
  const others = [...relayed(build(Method.binding, Class.request, [])), build(Method.refresh, Class.success, [])];
  for (const packet of [...handshakes, ...others]) server.udp.send(packet, port, HOST);
  for (const packet of others) expect((await engine.read())[0]).toEqual(packet);
  funnel.connected();
  for (const packet of handshakes) expect((await engine.read())[0]).toEqual(packet);
});
