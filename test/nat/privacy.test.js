// `relay: "always"`, judged by what reaches the other player's network and process.
import { beforeAll, test } from "vitest";
import { describeLab } from "../lab/vitest.js";
import { chromiumPlayer, exchange, meet, nodePlayer, settle } from "./players.js";

const STUN_COOKIE = [0x21, 0x12, 0xa4, 0x42];

/** How an address could be written: as text in a signal, as four bytes, or as in STUN's XOR-ed attributes. */
function spellings(address) {
  const bytes = address.split(".").map(Number);
  const xored = bytes.map((byte, i) => byte ^ STUN_COOKIE[i]);
  return {
    text: new RegExp(`${address.replaceAll(".", "\\.")}(?!\\d)`),
    binary: [bytes, xored].map((b) => Buffer.from(b)),
  };
}

function mentions(payload, address) {
  const { text, binary } = spellings(address);
  return text.test(payload.toString("latin1")) || binary.some((bytes) => payload.includes(bytes));
}

describeLab('relay: "always"', ["tcpdump", "chromium"], (lab) => {
  let server;
  beforeAll(async () => {
    server = await lab.serve();
  });

  /** Plays a short match and returns every sign of the subject's addresses on the observer's side. */
  async function observe(context, start, role, relay) {
    // These two could reach each other with the slightest hint, so nothing but the client's care keeps them apart.
    const [subject, observer] = await Promise.all([
      start(lab, context, "full-cone", { delayMs: 5 }),
      nodePlayer(lab, context, "open", { delayMs: 5 }),
    ]);
    const players = [subject, observer];
    const captures = await Promise.all(players.map(({ host }) => host.capture()));
    if (role === "hosts") await meet(server.url, subject, observer, { hostOptions: { relay } });
    else await meet(server.url, observer, subject, { guestOptions: { relay } });
    const routes = await settle(players, [relay === "always" ? "turn" : "direct"]);
    await exchange(players, "hello");
    // ICE goes on checking other pairs after the first one works, and a leak would be among those checks.
    await observer.evaluate((t) => t.sleep(2000));
    await exchange(players, "goodbye");
    const [atSubject, atObserver] = await Promise.all(captures.map((capture) => capture.stop()));

    const { publicAddress, address } = subject.host;
    const ends = [publicAddress, observer.host.publicAddress];
    const between = [...atSubject, ...atObserver].filter(({ from, to }) => ends.includes(from) && ends.includes(to));
    // The lab's WebSocket has no TLS and a server does not mask its frames, so signals can be read here.
    const inbound = atObserver.filter(({ to }) => to === observer.host.publicAddress);
    const stream = Buffer.concat(inbound.filter(({ protocol }) => protocol === "tcp").map(({ payload }) => payload));
    const sent = [stream, ...inbound.filter(({ protocol }) => protocol !== "tcp").map(({ payload }) => payload)];
    return {
      routes,
      signalsReadable: stream.includes("candidate"),
      packetsBetween: between.length,
      revealed: [publicAddress, address].filter((secret) => sent.some((payload) => mentions(payload, secret))),
    };
  }

  test.concurrent.for([
    ["Node", "hosts", nodePlayer],
    ["Node", "joins", nodePlayer],
    ["Chromium", "hosts", chromiumPlayer],
    ["Chromium", "joins", chromiumPlayer],
  ])("hides a %s player who %s", async ([, role, start], context) => {
    context.expect(await observe(context, start, role, "always")).toEqual({
      routes: ["turn", "turn"],
      signalsReadable: true,
      packetsBetween: 0,
      revealed: [],
    });
  });

  test.concurrent("is what hides the player: without it, the same checks find both addresses", async (context) => {
    const { packetsBetween, revealed } = await observe(context, nodePlayer, "joins", "auto");
    context.expect(packetsBetween).toBeGreaterThan(0);
    context.expect(revealed).toHaveLength(2);
  });
});
