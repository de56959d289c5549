// The relay on loopback sockets.
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { expect, onTestFinished, test } from "vitest";
import { startRelay } from "../../dist/signaling/relay/index.js";
import { encodeChannelData } from "../../dist/src/stun/channel-data.js";
import { allocateOn, openSocket, SECRET } from "./client.js";
import { echoThrough } from "./webrtc.js";

const LOOPBACK = "127.0.0.1";

async function closedAfterTest(opening) {
  const resource = await opening;
  onTestFinished(() => resource.close());
  return resource;
}

const start = (options) => closedAfterTest(startRelay({ host: LOOPBACK, port: 0, secret: SECRET, ...options }));

test("two node-datachannel peers talk through a relay on loopback", async () => {
  const { echoed, remotes } = await echoThrough(await start(), { bindAddress: LOOPBACK, count: 200 });
  expect(echoed).toEqual([...Array(200).keys()]);
  expect(remotes.map(({ type }) => type)).toEqual(["relay", "relay"]);
});

test("an allowed peer exchanges datagrams with a client, by indication and by channel", async () => {
  const client = await closedAfterTest(allocateOn(await start({ allow: ["127.0.0.1/32"] }), LOOPBACK));
  const peer = await closedAfterTest(openSocket(LOOPBACK));
  peer.on("message", (packet, from) => peer.send(`${packet} from ${from.port}`, from.port, from.address));

  await client.permit(peer.endpoint);
  client.send(peer.endpoint, "one");
  expect(await client.read()).toEqual({ from: peer.endpoint, text: `one from ${client.relayed.port}` });
  await client.bind(0x4000, peer.endpoint);
  client.write(encodeChannelData(0x4000, Buffer.from("two")));
  expect(await client.read()).toEqual({ channel: 0x4000, text: `two from ${client.relayed.port}` });
});

test("junk, and data too large to pass on, cost only those packets", async () => {
  const relay = await start();
  const a = await closedAfterTest(allocateOn(relay, LOOPBACK));
  const b = await closedAfterTest(allocateOn(relay, LOOPBACK));
  await Promise.all([a.bind(0x4000, b.relayed), b.permit(a.relayed)]);
  a.write(Buffer.alloc(0));
  a.write(Buffer.alloc(999, 0xff));
  // The largest datagram there is: as a Data indication it no longer fits.
  a.write(encodeChannelData(0x4000, Buffer.alloc(65_503)));
  a.send(b.relayed, "still here");
  expect(await b.read()).toEqual({ from: a.relayed, text: "still here" });
});

test("closing frees the listening port and the relayed ones", async () => {
  const relay = await start();
  const client = await closedAfterTest(allocateOn(relay, LOOPBACK));
  await relay.close();
  for (const port of [relay.port, client.relayed.port]) {
    const socket = await closedAfterTest(createSocket("udp4").bind(port, LOOPBACK));
    await expect(once(socket, "listening")).resolves.toEqual([]);
  }
});

test("the address given out is the public one, or else the bound one", async () => {
  expect((await start({ publicAddress: "203.0.113.9" })).address).toBe("203.0.113.9");
  expect((await start({ host: "localhost" })).address).toBe(LOOPBACK);
});

test("a port in use is named in the error", async () => {
  const { port } = await start();
  await expect(start({ port })).rejects.toMatchObject({
    code: "port_in_use",
    message: expect.stringContaining(`UDP port ${port}`),
  });
});

test.for([
  { allow: ["10.0.0.0"] },
  { allow: ["10.0.0.0/33"] },
  { allow: ["10/8"] },
  { allow: ["010.0.0.0/8"] },
  { allow: ["lan"] },
  { port: 65_536 },
  { secret: "" },
  { publicAddress: "0.0.0.0" },
  { publicAddress: "2001:db8::1" },
  { host: "192.0.2.1" },
])("%j is an invalid argument", async (options) => {
  await expect(start(options)).rejects.toMatchObject({ name: "PeerlaneError", code: "invalid_argument" });
});
