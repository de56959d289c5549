// Runs on the clients' host. Makes allocations from known ports and then frees those, for the load generator to take.
import { createSocket } from "node:dgram";
import { once } from "node:events";
import PQueue from "p-queue";
import { turnCredentials } from "../../dist/signaling/relay/index.js";
import { Class, Method } from "../../dist/src/stun/message.js";
import { build, channelNumber, peerAddress, SECRET, Signer, UDP } from "../../test/relay/client.js";

const CHANNEL = 0x4000;
const RESEND_MS = 200;
const AT_ONCE = 16;

function clientOn(port, server) {
  const socket = createSocket("udp4").bind(port);
  const signer = new Signer(turnCredentials(SECRET, `player-${port}`, Date.now() + 3_600_000));
  const idOf = (packet) => packet.toString("hex", 8, 20);

  async function exchange(request, expected) {
    const send = () => socket.send(request, server.port, server.address);
    const timer = setInterval(send, RESEND_MS);
    send();
    const response = await new Promise((resolve) => {
      socket.removeAllListeners("message").on("message", (packet) => idOf(packet) === idOf(request) && resolve(packet));
    });
    clearInterval(timer);
    const answer = signer.read(response);
    if (answer.code !== expected) throw new Error(`The server answered port ${port} with ${answer.code}.`);
    return answer;
  }

  return {
    async allocate() {
      await exchange(build(Method.allocate, Class.request, [UDP]), 401);
      return (await exchange(signer.request(Method.allocate, [UDP]), 200)).relayed;
    },
    bind: (peer) => exchange(signer.request(Method.channelBind, [channelNumber(CHANNEL), peerAddress(peer)]), 200),
    close: () => once(socket.close(), "close"),
  };
}

/**
 * Gives each of `ports` an allocation, as a user of its own, with one channel: to its entry in `peers`, or without
 * those to its neighbour's allocation. Resolves to the relayed ports.
 */
export async function allocateAll({ server, ports, peers }) {
  async function allocatePair(first) {
    const clients = [first, first + 1].map((i) => clientOn(ports[i], server));
    const relayed = await Promise.all(clients.map((client) => client.allocate()));
    await Promise.all(clients.map((client, i) => client.bind(peers?.[first + i] ?? relayed[1 - i])));
    await Promise.all(clients.map((client) => client.close()));
    return relayed.map(({ port }) => port);
  }
  const pairs = Array.from({ length: ports.length / 2 }, (_, i) => () => allocatePair(2 * i));
  return (await new PQueue({ concurrency: AT_ONCE }).addAll(pairs)).flat();
}
