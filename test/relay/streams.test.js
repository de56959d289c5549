// TURN over TCP and TLS, on loopback.
import { EventEmitter, on, once } from "node:events";
import { connect, createServer } from "node:net";
import { Writable } from "node:stream";
import { connect as connectTls, createSecureContext } from "node:tls";
import fc from "fast-check";
import { describe, expect, onTestFinished, test } from "vitest";
import { startRelay, turnCredentials } from "../../dist/signaling/relay/index.js";
import { STREAM_BOUNDS } from "../../dist/signaling/relay/streams/limits.js";
import { StreamClients } from "../../dist/signaling/relay/streams/stream-clients.js";
import { WaitingRoom } from "../../dist/signaling/relay/streams/waiting-room.js";
import { Writer } from "../../dist/signaling/relay/streams/writer.js";
import { encodeChannelData } from "../../dist/src/stun/channel-data.js";
import { Framer } from "../../dist/src/stun/framer.js";
import { Class, Method, paddedLength } from "../../dist/src/stun/message.js";
import { certificateFor } from "./certificate.js";
import {
  allocateOn,
  build,
  channelNumber,
  openSocket,
  peerAddress,
  SECRET,
  Signer,
  sendIndication,
  UDP,
} from "./client.js";
import { PEER } from "./world.js";

const HOST = "127.0.0.1";
const PEM = certificateFor(HOST);
const BINDING = build(Method.binding, Class.request, []);
const padded = (message) => Buffer.concat([message], paddedLength(message.length));
const data = (payload) => encodeChannelData(0x4000, Buffer.from(payload));

async function closedAfterTest(opening) {
  const resource = await opening;
  onTestFinished(() => resource.close());
  return resource;
}

const start = (options) =>
  closedAfterTest(startRelay({ host: HOST, port: 0, secret: SECRET, tls: { port: 0, ...PEM }, ...options }));

/** A connection, with `read()` for the next message and `ended` for its end. */
async function dial(port, transport = "tcp") {
  const secure = transport === "tls";
  const socket = (secure ? connectTls : connect)({ host: HOST, port, ca: PEM.cert });
  onTestFinished(() => socket.destroy());
  const [framer, events] = [new Framer(), new EventEmitter()];
  const messages = on(events, "message");
  socket.on("data", (chunk) => framer.push(chunk, (message) => events.emit("message", message)));
  const ended = new Promise((resolve) => socket.on("error", () => {}).on("close", () => resolve(true)));
  await once(socket, secure ? "secureConnect" : "connect");
  return { socket, ended, read: async () => (await messages.next()).value[0] };
}

async function allocateOver(relay, transport) {
  const connection = await dial(relay[`${transport}Port`], transport);
  const signer = new Signer(turnCredentials(SECRET, transport, Date.now() + 60_000));
  const write = (message) => connection.socket.write(padded(message));
  const read = async () => signer.read(await connection.read());
  const request = (method, attributes) => {
    write(signer.request(method, attributes));
    return read();
  };
  await request(Method.allocate, [UDP]);
  const { relayed } = await request(Method.allocate, [UDP]);
  const bind = (peer) => request(Method.channelBind, [channelNumber(0x4000), peerAddress(peer)]);
  return { ...connection, relayed, write, read, request, bind };
}

describe("framing", () => {
  const payload = fc.uint8Array({ maxLength: 70 });
  const message = fc
    .oneof(
      payload.map(data),
      payload.map((bytes) => sendIndication(PEER, bytes)),
    )
    .map(padded);

  test("messages come out as they went in, however the stream is cut", () => {
    const cuts = fc.array(fc.integer({ min: 1, max: 90 }), { minLength: 1 });
    const property = fc.property(fc.array(message), cuts, (messages, sizes) => {
      const [framer, stream, out] = [new Framer(), Buffer.concat(messages), []];
      for (let at = 0, i = 0; at < stream.length; at += sizes[i++ % sizes.length]) {
        expect(framer.push(stream.subarray(at, at + sizes[i % sizes.length]), (got) => out.push(got))).toBe(true);
      }
      expect(out).toEqual(messages);
    });
    fc.assert(property, { seed: 5, numRuns: 300 });
  });

  test("any bytes get the same verdict whole as one at a time", () => {
    const read = (chunks) => {
      const [framer, out] = [new Framer(), []];
      return { ok: chunks.every((chunk) => framer.push(Buffer.from(chunk), (got) => out.push(got))), out };
    };
    const bytes = fc.array(fc.constantFrom(0, 0, 0, 1, 4, 0x40, 0x80), { size: "medium" });
    const property = fc.property(bytes, (all) => void expect(read(all.map((byte) => [byte]))).toEqual(read([all])));
    fc.assert(property, { seed: 5, numRuns: 1000 });
  });
});

describe("a slow reader", () => {
  const response = build(Method.refresh, Class.success, []);
  function stalled() {
    const [chunks, pending] = [[], []];
    const stream = new Writable({
      write(chunk, _, done) {
        chunks.push(chunk);
        pending.push(done);
      },
    });
    return { stream, chunks, pending, writer: new Writer(stream, 80) };
  }

  test("loses whole messages of data, but no response", () => {
    const { chunks, pending, writer } = stalled();
    for (let n = 0; n < 1000; n++) writer.write(data([n]));
    writer.write(response);
    pending.shift()();
    const kept = Array.from({ length: 11 }, (_, n) => padded(data([n])));
    expect(Buffer.concat(chunks)).toEqual(Buffer.concat([...kept, response]));
  });

  test("is cut off when even responses pile up", () => {
    const { stream, writer } = stalled();
    for (let n = 0; n < 1000; n++) writer.write(response);
    expect(stream.destroyed).toBe(true);
  });
});

describe.for([
  ["tcp", "default", undefined],
  ["tls", "default", undefined],
  ["tcp", "TypeScript", "typescript"],
])("over %s, beside the %s loop", ([transport, , loop]) => {
  test("a client exchanges data of every padding with a UDP client", async () => {
    const relay = await start({ loop });
    const a = await allocateOver(relay, transport);
    const b = await closedAfterTest(allocateOn(relay, HOST));
    await Promise.all([a.bind(b.relayed), b.bind(0x4000, a.relayed)]);
    const texts = ["", "a", "ab", "abc", "abcd", "x".repeat(1201)];
    for (const text of texts) for (const client of [a, b]) client.write(data(text));
    for (const text of texts)
      for (const client of [a, b]) expect(await client.read()).toEqual({ channel: 0x4000, text });
  });

  test("a client exchanges indications with a plain peer", async () => {
    const client = await allocateOver(await start({ loop, allow: [`${HOST}/32`] }), transport);
    const peer = await closedAfterTest(openSocket(HOST));
    await client.request(Method.createPermission, [peerAddress(peer.endpoint)]);
    client.write(sendIndication(peer.endpoint, "out"));
    const [packet, from] = await peer.next();
    peer.send(`${packet} and back`, from.port, from.address);
    expect(await client.read()).toEqual({ from: peer.endpoint, text: "out and back" });
  });

  test("an allocation ends with its connection, and others stand", async () => {
    const relay = await start({ loop });
    const udp = await closedAfterTest(allocateOn(relay, HOST));
    const client = await allocateOver(relay, transport);
    expect(relay.stats().allocations).toBe(2);
    client.socket.destroy();
    await expect.poll(() => relay.stats().allocations).toBe(1);
    expect(await udp.permit(client.relayed)).toBe(403);
  });

  test("a client that stops reading loses data, and has its allocation when it reads again", async () => {
    const relay = await start({ loop, quotas: { bytesPerSecondPerUser: Number.POSITIVE_INFINITY } });
    const [slow, fast] = [await allocateOver(relay, transport), await allocateOver(relay, transport)];
    await Promise.all([slow.bind(fast.relayed), fast.bind(slow.relayed)]);
    slow.socket.pause();
    // Far more than the kernel's buffers hold.
    const [count, text] = [2000, "x".repeat(16_001)];
    for (let n = 0; n < count; n++) fast.write(data(text));
    await fast.bind(slow.relayed);
    slow.socket.resume();
    let received = 0;
    let message = await slow.request(Method.refresh);
    for (; message.text === text; message = await slow.read()) received++;
    expect(message.code).toBe(200);
    expect(received).toBeGreaterThan(0);
    expect(received).toBeLessThan(count);
  });

  test("what is not TURN ends the connection", async () => {
    const client = await allocateOver(await start({ loop }), transport);
    client.socket.write(Buffer.alloc(8, 0xff));
    expect(await client.ended).toBe(true);
  });

  test("closing the relay ends its connections", async () => {
    const relay = await start({ loop });
    const client = await allocateOver(relay, transport);
    await relay.close();
    expect(await client.ended).toBe(true);
  });
});

test("a broken TLS record ends that connection only, before the handshake or after it", async () => {
  const relay = await start();
  const early = await dial(relay.tlsPort);
  early.socket.write(BINDING);
  const forwarder = createServer((inner) => {
    forwarder.outer = connect(relay.tlsPort, HOST).on("error", () => inner.destroy());
    inner
      .on("error", () => {})
      .pipe(forwarder.outer)
      .pipe(inner);
  });
  await once(forwarder.listen(0, HOST), "listening");
  onTestFinished(() => void forwarder.close());
  const late = await allocateOver({ tlsPort: forwarder.address().port }, "tls");
  forwarder.outer.write(Buffer.from(`1703030020${"00".repeat(32)}`, "hex"));
  await Promise.all([early.ended, late.ended]);
  await expect.poll(() => relay.stats().allocations).toBe(0);
  expect((await allocateOver(relay, "tls")).relayed).toBeDefined();
});

describe("connections without an allocation", () => {
  /** Any message that is not `BINDING` counts as an allocation. */
  async function listen(bounds, secureContext) {
    const streams = await closedAfterTest(new StreamClients(undefined, { ...STREAM_BOUNDS, ...bounds }));
    const loop = streams.around({});
    const allocated = new Set();
    streams.run({
      fromClient(client, message) {
        if (!message.equals(BINDING)) allocated.add(client.port);
        loop.sendToClient(client, message);
      },
      hasAllocation: ({ port }) => allocated.has(port),
      clientClosed: ({ port }) => allocated.delete(port),
    });
    return streams.listen(HOST, 0, secureContext);
  }
  async function echoes(connection, message = data("mine")) {
    connection.socket.write(message);
    return Promise.race([connection.read().then(() => true), connection.ended.then(() => false)]);
  }

  test("end at the deadline, a TLS handshake that never starts included", async () => {
    const port = await listen({ deadlineMs: 500 });
    const player = await dial(port);
    await echoes(player);
    const idlers = [await dial(port), await dial(await listen({ deadlineMs: 500 }, () => createSecureContext(PEM)))];
    await Promise.all(idlers.map(({ ended }) => ended));
    expect(await echoes(player)).toBe(true);
  });

  test("are read no further once they are far beyond their rate, while others are", async () => {
    const port = await listen({ messagesPerSecond: 1 });
    const [flooder, player] = [await dial(port), await dial(port)];
    flooder.socket.write(Buffer.concat(Array(100).fill(data("many"))));
    for (let n = 0; n < 100; n++) await flooder.read();
    const late = echoes(flooder);
    await echoes(player);
    expect(await Promise.race([late, echoes(player).then(() => "unread")])).toBe("unread");
  });

  test("may send only so much", async () => {
    const chatty = await dial(await listen({ waitingBytes: 2 * BINDING.length }));
    expect([await echoes(chatty, BINDING), await echoes(chatty, BINDING)]).toEqual([true, true]);
    await echoes(chatty, BINDING);
    expect(await echoes(chatty, BINDING)).toBe(false);
  });

  test("push out the oldest of their kind, and never a player", async () => {
    const port = await listen({ waiting: 2 });
    const player = await dial(port);
    await echoes(player);
    const [oldest, ...rest] = [await dial(port), await dial(port), await dial(port)];
    await oldest.ended;
    expect(await Promise.all([player, ...rest].map((connection) => echoes(connection)))).toEqual([true, true, true]);
  });

  test("from one address push out only each other", () => {
    const room = new WaitingRoom(3);
    room.enter("player", "early");
    const pushedOut = [1, 2, 3, 4].map((n) => room.enter("flood", n));
    expect([...pushedOut, room.enter("other", "late")]).toEqual([undefined, undefined, 1, 2, 3]);
  });
});

describe("starting", () => {
  test("TCP can be turned off, and TLS is off until it is given a certificate", async () => {
    expect(await start({ tcp: false, tls: undefined })).toMatchObject({ tcpPort: undefined, tlsPort: undefined });
  });

  test("a TCP port in use is named in the error", async () => {
    const { tlsPort: port } = await start();
    await expect(start({ tls: { ...PEM, port } })).rejects.toMatchObject({
      code: "port_in_use",
      message: expect.stringContaining(`TCP port ${port}`),
    });
  });

  test.for([
    ["a path for a certificate", { cert: "cert.pem" }],
    ["no key", { key: "" }],
    ["another certificate's key", { key: certificateFor(HOST).key }],
    ["a port out of range", { port: 70_000 }],
  ])("%s is an invalid argument", async ([, tls]) => {
    await expect(start({ tls: { port: 0, ...PEM, ...tls } })).rejects.toMatchObject({ code: "invalid_argument" });
  });
});
