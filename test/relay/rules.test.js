// TURN's rules in virtual time.
import { describe, expect, test } from "vitest";
import { turnCredentials } from "../../dist/signaling/relay/index.js";
import { BOUNDS } from "../../dist/signaling/relay/limits.js";
import { Attr, lifetime, text } from "../../dist/src/stun/attributes.js";
import { Class, Method } from "../../dist/src/stun/message.js";
import { build, peerAddress, SECRET, Signer, sendIndication, UDP } from "./client.js";
import { PEER, World } from "./world.js";

const raw = (type, ...bytes) => ({ type, value: Buffer.from(bytes) });
const DONT_FRAGMENT = raw(0x001a);
const peers = (count) => Array.from({ length: count }, (_, n) => ({ address: `198.51.100.${n + 1}`, port: 1 }));

describe("Binding", () => {
  test("needs no credentials and returns the sender's address", () => {
    const client = new World().client();
    const response = client.write(build(Method.binding, Class.request, [raw(0x8fff, 1)]));
    expect(response).toMatchObject({ code: 200, mapped: client.endpoint });
  });

  test("a required attribute that we do not know gets 420, and an unknown method 400", () => {
    const client = new World().client();
    const response = client.write(build(Method.binding, Class.request, [raw(0x0003, 0, 0, 0, 6)]));
    expect(response).toMatchObject({ code: 420, unknown: "0003" });
    expect(client.write(build(0x00a, Class.request, [])).code).toBe(400);
  });

  test("indications and responses are never answered", () => {
    const client = new World().client();
    for (const kind of [Class.indication, Class.success, Class.error]) {
      expect(client.write(build(Method.binding, kind, []))).toBeUndefined();
    }
  });
});

describe("credentials", () => {
  test("follow the shared-secret scheme", () => {
    // printf 1700000000:ada | openssl dgst -sha1 -hmac secret -binary | base64
    expect(turnCredentials("secret", "ada", 1_700_000_000_999)).toEqual({
      username: "1700000000:ada",
      credential: "lV8v9c9TsajfLXLkZIc5nnmtEng=",
    });
  });

  test.for([
    ["made from another secret", { secret: "guess" }],
    ["that have expired", { validForS: 0 }],
  ])("%s get no allocation", ([, options]) => {
    const world = new World();
    expect(world.client(options).allocate()).toMatchObject({ code: 401, signed: false });
    expect(world.ports.size).toBe(0);
  });

  test("a signed request without a nonce gets 400", () => {
    const client = new World().client();
    const { username, key } = client.signer;
    const packet = build(Method.allocate, Class.request, [UDP, text(Attr.username, username)], { key });
    expect(client.write(packet).code).toBe(400);
  });

  test("a challenge is less than three times the size of the request", () => {
    const world = new World();
    const client = world.client();
    const request = build(Method.allocate, Class.request, [UDP]);
    world.rules.fromClient(client.endpoint, request, world.now);
    expect(client.inbox[0].length).toBeLessThan(3 * request.length);
  });

  test("a nonce that is old, or was made for another address, gets 438 and a new one", () => {
    const world = new World();
    const [client, other] = [world.client({ validForS: 9999 }), world.client({ validForS: 9999 })];
    other.signer.nonce = client.signer.nonce;
    expect([other.allocate().code, other.allocate().code]).toEqual([438, 200]);
    world.wait(3600);
    expect([client.allocate().code, client.allocate().code]).toEqual([438, 200]);
  });

  test("an allocation outlives its credentials and several nonces", () => {
    const world = new World();
    const client = world.allocated({ validForS: 60 });
    let stale = 0;
    for (let round = 0; round < 40; round++) {
      world.wait(290);
      if (client.refresh().code === 438) stale += client.refresh().code === 200;
      expect(client.bind(0x4000, PEER)).toBe(200);
      expect(client.send(0x4000)).toBe(true);
    }
    expect(stale).toBe(3);
  });

  test("another user cannot act on an allocation", () => {
    const world = new World();
    const client = world.allocated();
    const { realm, nonce } = client.signer;
    client.signer = Object.assign(new Signer(turnCredentials(SECRET, "other", world.now + 9000)), { realm, nonce });
    expect(client.refresh(0).code).toBe(441);
    expect(world.ports.size).toBe(1);
  });
});

describe("Allocate", () => {
  test("returns a relayed address, the client's own, and a lifetime, signed", () => {
    const world = new World();
    const client = world.client();
    expect(client.allocate()).toMatchObject({
      code: 200,
      signed: true,
      relayed: { address: "203.0.113.1", port: [...world.ports][0] },
      mapped: client.endpoint,
      lifetime: 600,
    });
  });

  test.for([
    [0, 600],
    [30, 600],
    [1000, 1000],
    [0xffffffff, 3600],
  ])("a lifetime of %i s is granted as %i s", ([asked, granted]) => {
    expect(new World().client().allocate(lifetime(asked)).lifetime).toBe(granted);
  });

  test.for([
    ["no transport", [], 400],
    ["TCP", [raw(Attr.requestedTransport, 6, 0, 0, 0)], 442],
    ["IPv6", [UDP, raw(Attr.requestedAddressFamily, 2, 0, 0, 0)], 440],
    ["a short lifetime field", [UDP, raw(Attr.lifetime, 1)], 400],
    ["an empty EVEN-PORT", [UDP, raw(Attr.evenPort)], 400],
    ["a token that was never given", [UDP, raw(Attr.reservationToken, ...Buffer.alloc(8))], 508],
    ["a token and EVEN-PORT", [UDP, raw(Attr.reservationToken, ...Buffer.alloc(8)), raw(Attr.evenPort, 0)], 400],
    ["DONT-FRAGMENT", [UDP, DONT_FRAGMENT], 420],
  ])("a request with %s is refused", ([, attributes, code]) => {
    const world = new World();
    expect(world.client().request(Method.allocate, attributes)).toMatchObject({ code, signed: true });
    expect(world.ports.size).toBe(0);
  });

  test("retransmissions make one allocation, before and after its port opens", () => {
    const world = new World();
    const client = world.client({ validForS: 1 });
    const packet = client.signer.request(Method.allocate, [UDP]);
    world.slowPorts = true;
    expect([client.write(packet), client.write(packet)]).toEqual([undefined, undefined]);
    world.openPorts();
    const { relayed } = client.read();
    world.wait(2);
    expect(client.write(packet)).toMatchObject({ code: 200, relayed, lifetime: 598 });
    expect([...world.ports]).toEqual([relayed.port]);
  });

  test("a second request gets 437, unless the first allocation was abandoned", () => {
    const world = new World();
    const client = world.allocated();
    client.permit(PEER);
    expect(client.allocate().code).toBe(437);
    world.wait(30);
    expect(client.allocate().code).toBe(200);
    expect([...world.ports]).toEqual([client.relayed.port]);
    expect(client.send(PEER)).toBe(false);
  });

  test("a port that fails to open gives 508, and the client can try again", () => {
    const world = new World();
    const client = world.client();
    world.slowPorts = true;
    client.allocate();
    world.openPorts({ fail: true });
    expect(client.read()).toMatchObject({ code: 508, signed: true });
    world.slowPorts = false;
    expect(client.allocate().code).toBe(200);
  });
});

describe("lifetimes", () => {
  test("an idle allocation ends with its lifetime, counted from the last refresh", () => {
    const world = new World();
    const client = world.allocated();
    world.wait(599);
    expect(client.refresh(700).lifetime).toBe(700);
    world.wait(699);
    world.rules.sweep(world.now);
    expect(world.ports.size).toBe(1);
    world.wait(1);
    world.rules.sweep(world.now);
    expect(world.ports.size).toBe(0);
    expect(client.refresh().code).toBe(437);
  });

  test("a refresh to zero frees the port", () => {
    const world = new World();
    const client = world.allocated();
    expect(client.refresh(0)).toMatchObject({ code: 200, lifetime: 0, signed: true });
    expect(world.ports.size).toBe(0);
    expect(client.permit(PEER)).toBe(437);
  });

  test("an allocation in use survives one lost refresh at 540 s, but not two", () => {
    const world = new World();
    const client = world.allocated();
    let seconds = 0;
    for (; seconds < 2000 && client.permit(PEER) === 200; seconds += 10) world.wait(10);
    expect(seconds).toBe(1200);
  });

  test("a permission expires however much data it carries", () => {
    const world = new World();
    const client = world.allocated();
    client.bind(0x4000, PEER);
    world.wait(329);
    expect([client.send(PEER), client.send(0x4000), client.hear(PEER)?.text]).toEqual([true, true, "in"]);
    world.wait(1);
    expect([client.send(PEER), client.send(0x4000), client.hear(PEER)]).toEqual([false, false, undefined]);
  });

  test("an expired channel falls back to indications and can be bound anew", () => {
    const world = new World();
    const client = world.allocated();
    client.bind(0x4000, PEER);
    world.wait(599);
    client.refresh();
    client.permit(PEER);
    expect(client.hear(PEER).channel).toBe(0x4000);
    world.wait(1);
    expect([client.send(0x4000), client.hear(PEER)]).toEqual([false, { from: PEER, text: "in" }]);
    expect(client.bind(0x4001, PEER)).toBe(200);
  });
});

describe("data", () => {
  test("flows only with a permission, which covers every port of one address", () => {
    const world = new World();
    const client = world.allocated();
    expect([client.send(PEER), client.hear(PEER)]).toEqual([false, undefined]);
    expect(world.rules.dropped).toBe(2);
    expect(client.permit({ ...PEER, port: 0 })).toBe(200);
    client.send(PEER, "hello");
    expect(world.sent).toEqual([{ port: client.relayed.port, to: PEER, text: "hello" }]);
    expect(client.hear(PEER, "")).toEqual({ from: PEER, text: "" });
    expect(client.hear({ ...PEER, address: "198.51.100.8" })).toBeUndefined();
    expect(client.send({ ...PEER, port: 0 })).toBe(false);
  });

  test("on a channel that is not bound yet is dropped, and does no harm", () => {
    const client = new World().allocated();
    expect([client.send(0x7fff), client.read()]).toEqual([false, undefined]);
    expect(client.bind(0x7fff, PEER)).toBe(200);
    expect([client.send(0x7fff), client.hear(PEER)]).toEqual([true, { channel: 0x7fff, text: "in" }]);
  });

  test("in a Send indication with an attribute that we cannot honour is dropped", () => {
    const world = new World();
    const client = world.allocated();
    client.permit(PEER);
    client.write(sendIndication(PEER, "out", DONT_FRAGMENT));
    expect(world.sent).toEqual([]);
  });

  test("a channel has one peer and a peer one channel", () => {
    const client = new World().allocated();
    expect([client.bind(0x4000, PEER), client.bind(0x4000, PEER)]).toEqual([200, 200]);
    expect([client.bind(0x4001, PEER), client.bind(0x4000, { ...PEER, port: 1 })]).toEqual([400, 400]);
    expect([client.bind(0x3fff, peers(1)[0]), client.bind(0x8000, peers(1)[0])]).toEqual([400, 400]);
  });
});

describe("bounds", () => {
  test("hundreds of rejoins cost a user only the allocations that were left idle", () => {
    const world = new World({ bounds: { allocationsPerUser: 128 } });
    const bystander = world.allocated({ user: "bystander" });
    const mesh = Array.from({ length: 31 }, () => world.allocated());
    for (const client of mesh) client.bind(0x4000, PEER);
    for (let rejoin = 0; rejoin < 300; rejoin++) {
      world.wait(1);
      expect(mesh.every((client) => client.send(0x4000))).toBe(true);
      world.allocated();
    }
    expect(world.ports.size).toBe(128 + 1);
    expect(bystander.refresh().code).toBe(200);
  });

  test("an allocation evicted while its port opens leaks no port", () => {
    const world = new World({ bounds: { allocationsPerUser: 1 } });
    const [first, second] = [world.client(), world.client()];
    world.slowPorts = true;
    first.allocate();
    second.allocate();
    world.openPorts();
    expect([...world.ports]).toEqual([second.read().relayed.port]);
  });

  test("a full relay answers 508 until there is room", () => {
    const world = new World({ bounds: { allocations: 2 } });
    const first = world.allocated({ user: "a" });
    world.allocated({ user: "b" });
    const late = world.client({ user: "c" });
    expect(late.allocate().code).toBe(508);
    first.refresh(0);
    expect(late.allocate().code).toBe(200);
  });

  test("one permission too many gets 403, which Firefox survives, and the others stand", () => {
    const world = new World();
    const client = world.allocated();
    const [extra, ...granted] = peers(BOUNDS.permissionsPerAllocation + 1);
    expect([client.permit(...granted), client.permit(extra), client.permit(granted[0])]).toEqual([200, 403, 200]);
    expect([client.send(extra), client.send(granted[1])]).toEqual([false, true]);
    world.wait(330);
    expect(client.permit(extra)).toBe(200);
  });

  test("one channel too many gets 508", () => {
    const client = new World({ bounds: { channelsPerAllocation: 2 } }).allocated();
    expect([1, 2, 3, 1].map((port) => client.bind(0x4000 + port, { ...PEER, port }))).toEqual([200, 200, 508, 200]);
  });
});

describe("what one client can cost the others", () => {
  test("data too large for an indication is dropped, and fits a channel", () => {
    const client = new World().allocated();
    client.permit(PEER);
    expect(client.hear(PEER, Buffer.alloc(65_504))).toBeDefined();
    expect(client.hear(PEER, Buffer.alloc(65_535))).toBeUndefined();
    client.bind(0x4000, PEER);
    expect(client.hear(PEER, Buffer.alloc(65_535))).toBeDefined();
  });

  test("a request with hundreds of attributes is not read", () => {
    const client = new World().allocated();
    expect(client.permit(...Array(100).fill(PEER))).toBe(200);
    expect(client.request(Method.createPermission, Array(200).fill(PEER).map(peerAddress))).toBeUndefined();
  });

  test("an address that has filled the relay gives way to another, as far as an equal share", () => {
    const world = new World({ bounds: { allocations: 20 } });
    const hog = Array.from({ length: 20 }, (_, n) => world.allocated({ user: `hog ${n}` }));
    expect(world.client({ user: "more" }).allocate().code).toBe(508);
    const other = () => world.client({ user: "other", address: "192.0.2.10" }).allocate().code;
    expect(Array.from({ length: 11 }, other)).toEqual([...Array(10).fill(200), 508]);
    expect(hog.map((client) => client.refresh().code)).toEqual([...Array(10).fill(437), ...Array(10).fill(200)]);
  });
});
