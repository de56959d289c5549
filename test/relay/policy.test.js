// Where the relay will and will not send, checked without sockets.
import { describe, expect, test } from "vitest";
import { bestAddress } from "../../dist/signaling/relay/addresses.js";
import { PEER, World } from "./world.js";

const at = (address, port = 7000) => ({ address, port });

const REFUSED = `0.0.0.0 0.1.2.3 10.0.0.1 100.64.0.1 100.127.255.255 127.0.0.1 127.9.9.9 169.254.0.1 172.16.0.1
  168.63.129.16 172.31.255.255 192.0.0.1 192.168.1.1 198.18.0.1 224.0.0.1 239.255.255.250 240.0.0.1 255.255.255.255
  :: ::1 fe80::1 fec0::1 fc00::1 fd00::1 ff02::1 ::ffff:7f00:1 ::ffff:a00:1 ::ffff:0:a00:1 ::7f00:1 ::a00:1
  2002:7f00:1:: 2002:a00:1:: 64:ff9b::a00:1 64:ff9b:1::a00:1 2001:0:a00:1:: ::ffff:cb00:7101`.split(/\s+/);

describe("the deny list", () => {
  test.for(REFUSED)("%s gets 403 and no data", (address) => {
    const client = new World().allocated();
    const peer = at(address);
    expect([client.permit(peer), client.bind(0x4000, peer)]).toEqual([403, 403]);
    expect([client.send(peer), client.send(0x4000), client.hear(peer)]).toEqual([false, false, undefined]);
  });

  test.for(["192.0.2.1", "198.51.100.1", "203.0.113.2", "100.128.0.1", "172.32.0.1"])("%s is relayed to", (address) => {
    const client = new World().allocated();
    expect([client.permit(at(address)), client.send(at(address))]).toEqual([200, true]);
  });

  test("a public IPv6 peer does not match an IPv4 allocation", () => {
    expect(new World().allocated().permit(at("2001:db8::1"))).toBe(443);
  });

  test("one refused address in a request grants none", () => {
    const client = new World().allocated();
    expect([client.permit(PEER, at("10.0.0.1")), client.send(PEER)]).toEqual([403, false]);
  });

  test("`allow` opens its ranges and no others", () => {
    const client = new World({ allow: ["fd00::/8", "10.1.0.0/16"] }).allocated();
    expect([client.permit(at("10.1.2.3")), client.send(at("10.1.2.3"))]).toEqual([200, true]);
    expect([client.permit(at("10.2.0.1")), client.permit(at("::ffff:a01:203"))]).toEqual([403, 403]);
  });
});

describe.for(["203.0.113.1", "192.168.1.5", "127.0.0.1"])("a relay on %s", (address) => {
  const service = at(address, 6379);

  test("delivers between its allocations in memory, once both have agreed", () => {
    const world = new World({ address });
    const [a, b] = [world.allocated({ user: "a" }), world.allocated({ user: "b" })];
    expect(a.bind(0x4000, b.relayed)).toBe(200);
    a.send(0x4000, "early");
    expect([b.read(), b.permit(a.relayed)]).toEqual([undefined, 200]);
    a.send(0x4000, "ping");
    b.send(a.relayed, "pong");
    expect(b.read()).toEqual({ from: a.relayed, text: "ping" });
    expect(a.read()).toEqual({ channel: 0x4000, text: "pong" });
    expect(world.sent).toEqual([]);
  });

  test("does not let a permission for an allocation open its other ports", () => {
    const world = new World({ address });
    const [a, b] = [world.allocated(), world.allocated()];
    a.bind(0x4000, b.relayed);
    expect([a.bind(0x4001, service), a.send(service), a.hear(service)]).toEqual([403, false, undefined]);
    b.refresh(0);
    expect([a.send(0x4000), a.send(b.relayed)]).toEqual([false, false]);
  });

  test("grants a permission that names another port only if the address is public", () => {
    const client = new World({ address }).allocated();
    expect([client.permit(service), client.send(service)]).toEqual([address === "203.0.113.1" ? 200 : 403, false]);
  });

  test("reaches its other ports when `allow` covers it, but never the one it listens on", () => {
    const client = new World({ address, allow: [`${address}/32`] }).allocated();
    expect([client.permit(service), client.send(service), client.send(at(address, 3478))]).toEqual([200, true, false]);
  });
});

test("the machine's second public address is refused like its first", () => {
  const client = new World({ local: ["203.0.113.2"] }).allocated();
  expect(client.permit(at("203.0.113.2"))).toBe(403);
});

test("a wildcard bind gives out the address that most players can reach", () => {
  const worstFirst = [
    { name: "lo", address: "127.0.0.1" },
    { name: "eth2", address: "169.254.3.4" },
    { name: "docker0", address: "172.17.0.1" },
    { name: "eth0", address: "192.168.1.5" },
    { name: "eth1", address: "203.0.113.1" },
  ];
  for (let count = 0; count <= worstFirst.length; count++) {
    expect(bestAddress(worstFirst.slice(0, count))).toBe(worstFirst[count - 1]?.address);
  }
});
