// The relay in the NAT lab: other people's clients, and the deny list on real sockets.
import { beforeAll, expect, test } from "vitest";
import { turnCredentials } from "../../dist/signaling/relay/index.js";
import { describeLab } from "../lab/vitest.js";
import { SECRET } from "./client.js";

const SERVER = { address: "203.0.113.1", port: 3478 };
const PRIVATE = "10.9.0.1";
const url = (path) => new URL(path, import.meta.url).href;

describeLab("the relay in the lab", ["chromium"], (lab) => {
  let server;
  let player;

  async function nodeOn(host) {
    const node = await host.node();
    const modules = [url("../../dist/signaling/relay/index.js"), url("client.js"), url("webrtc.js")];
    await node.evaluate(async (t, modules) => {
      for (const module of modules) Object.assign(t, await t.load(module));
    }, modules);
    return node;
  }

  const start = (options) =>
    server.evaluate(
      async (t, options) => {
        const { address, port } = await t.startRelay(options);
        return { address, port };
      },
      { port: 0, secret: SECRET, ...options },
    );

  beforeAll(async () => {
    await lab.server.run("ip", ["address", "add", `${PRIVATE}/32`, "dev", "wan"]);
    [server, player] = await Promise.all([nodeOn(lab.server), lab.addHost("symmetric").then(nodeOn)]);
    await start({ host: SERVER.address, port: SERVER.port });
  });

  test("a wildcard bind gives out the public address", async () => {
    expect((await start({ host: "0.0.0.0" })).address).toBe(SERVER.address);
    expect((await start({ host: "::" })).address).toBe(SERVER.address);
  });

  test("the stun package learns its public address", async () => {
    const mapped = await player.evaluate(async (t, { address, port }) => {
      const { default: stun } = await t.load("stun");
      return (await stun.request(`${address}:${port}`)).getXorAddress();
    }, SERVER);
    expect(mapped.address).toBe(player.host.publicAddress);
  });

  test("a player behind a symmetric NAT exchanges datagrams with a plain peer", async () => {
    const outside = await nodeOn(await lab.addHost("open"));
    const peer = await outside.evaluate(async (t, address) => {
      const socket = await t.openSocket(address);
      socket.on("message", (packet, from) => socket.send(`${packet} from ${from.address}`, from.port, from.address));
      return socket.endpoint;
    }, outside.host.address);
    const answer = await player.evaluate(
      async (t, { server, peer }) => {
        const client = await t.allocateOn(server, "0.0.0.0");
        await client.permit(peer);
        client.send(peer, "hello");
        return client.read();
      },
      { server: SERVER, peer },
    );
    expect(answer).toEqual({ from: peer, text: `hello from ${SERVER.address}` });
  });

  test("a service on the server gets nothing, at any of its addresses, until `allow` covers one", async () => {
    const relays = [await start({ host: "0.0.0.0" }), await start({ host: "0.0.0.0", allow: [`${PRIVATE}/32`] })];
    const port = await server.evaluate(async (t) => {
      t.service = await t.openSocket("0.0.0.0");
      return t.service.endpoint.port;
    });
    const addresses = ["127.0.0.1", "0.0.0.0", "::ffff:7f00:1", PRIVATE, "203.0.113.2", SERVER.address];
    const codes = await player.evaluate(
      async (t, { relays, addresses, port, allowed }) => {
        const [strict, open] = await Promise.all(relays.map((relay) => t.allocateOn(relay, "0.0.0.0")));
        const codes = [];
        for (const address of addresses) {
          const permit = await strict.permit({ address, port });
          strict.send({ address, port }, `leaked by ${address}`);
          codes.push([permit, await strict.bind(0x4000, { address, port })]);
        }
        await open.permit({ address: allowed, port });
        open.send({ address: allowed, port }, "allowed");
        return codes;
      },
      { relays, addresses, port, allowed: PRIVATE },
    );
    expect(codes).toEqual(addresses.map((address) => [address === SERVER.address ? 200 : 403, 403]));
    expect(await server.evaluate(async (t) => String((await t.service.next())[0]))).toBe("allowed");
  });

  test("node-datachannel peers talk through a relay that cannot reach its own public address", async () => {
    const publicAddress = lab.freshAddress();
    const { port } = await start({ host: SERVER.address, publicAddress });
    const { echoed, remotes } = await player.evaluate((t, relay) => t.echoThrough(relay, { count: 50 }), {
      ...SERVER,
      port,
    });
    expect(echoed).toHaveLength(50);
    expect(remotes.map(({ address }) => address)).toEqual([publicAddress, publicAddress]);
  });

  test("node-datachannel gets past a 403 for another port of the relay's private address", async () => {
    const relay = await start({ host: PRIVATE });
    const { remotes } = await server.evaluate(async (t, relay) => {
      const decoy = (await t.openSocket(relay.address)).endpoint;
      return t.echoThrough(relay, { bindAddress: relay.address, count: 5, decoy });
    }, relay);
    expect(remotes.map(({ type }) => type)).toEqual(["relay", "relay"]);
  });

  test("Chromium relays a data channel from behind a symmetric NAT", async () => {
    const browser = await player.host.chromium();
    const turn = {
      urls: `turn:${SERVER.address}:${SERVER.port}`,
      ...turnCredentials(SECRET, "browser", Date.now() + 60_000),
    };
    const received = await browser.evaluate(async (_, turn) => {
      const [a, b] = [0, 1].map(() => new RTCPeerConnection({ iceServers: [turn], iceTransportPolicy: "relay" }));
      const [out, back] = [a, b].map((peer) => peer.createDataChannel("game", { negotiated: true, id: 0 }));
      back.onmessage = ({ data }) => back.send(`${data} back`);
      out.onopen = () => out.send("hello");
      const answer = new Promise((resolve) => out.addEventListener("message", ({ data }) => resolve(data)));
      for (const [from, to] of [
        [a, b],
        [b, a],
      ]) {
        const gathered = new Promise((resolve) => from.addEventListener("icecandidate", resolve));
        await from.setLocalDescription();
        await gathered;
        await to.setRemoteDescription(from.localDescription);
      }
      return answer;
    }, turn);
    expect(received).toBe("hello back");
  });
});
