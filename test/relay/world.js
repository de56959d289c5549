// TURN's rules on a packet loop with no sockets and a clock that tests move.
import { randomBytes } from "node:crypto";
import { turnCredentials } from "../../dist/signaling/relay/index.js";
import { BOUNDS } from "../../dist/signaling/relay/limits.js";
import { PeerPolicy, parseRanges } from "../../dist/signaling/relay/policy.js";
import { TurnRules } from "../../dist/signaling/relay/rules.js";
import { lifetime } from "../../dist/src/stun/attributes.js";
import { encodeChannelData } from "../../dist/src/stun/channel-data.js";
import { Class, Method } from "../../dist/src/stun/message.js";
import { build, channelNumber, peerAddress, SECRET, Signer, sendIndication, UDP } from "./client.js";

export const PEER = { address: "198.51.100.7", port: 7000 };

export class World {
  now = Date.UTC(2030, 0, 1);
  /** The relayed ports that are open. */
  ports = new Set();
  /** What has left for peers. */
  sent = [];
  /** Set to hold back the opening of ports until `openPorts`. */
  slowPorts = false;
  #opening = [];
  #inboxes = new Map();
  #lastPort = 50_000;

  constructor({ address = "203.0.113.1", address6, local = [], allow = [], bounds } = {}) {
    const policy = new PeerPolicy({
      relayAddresses: { 4: address, 6: address6 },
      listenPort: 3478,
      allow: parseRanges(allow),
    });
    policy.setLocalAddresses(local);
    const loop = {
      openPort: (id, _, exact) => this.#opening.push({ id, exact }),
      closePort: (port) => {
        if (!this.ports.delete(port)) throw new Error(`Port ${port} was not open`);
      },
      sendToClient: (client, packet) => this.#inboxes.get(client.port).push(packet),
      sendToPeer: (port, to, payload) => {
        if (!this.ports.has(port)) throw new Error(`Port ${port} is not open`);
        this.sent.push({ port, to, text: String(payload) });
      },
    };
    this.rules = new TurnRules({ loop, policy, secret: SECRET, random: randomBytes, bounds: { ...BOUNDS, ...bounds } });
  }

  wait(seconds) {
    this.now += seconds * 1000;
  }

  /** Answers the requests for ports, and unless `once` also those that the answers lead to. */
  openPorts({ fail = false, once = false } = {}) {
    do {
      for (const { id, exact } of this.#opening.splice(0)) {
        while (this.ports.has(this.#lastPort + 1)) this.#lastPort++;
        const port = fail || this.ports.has(exact) ? undefined : (exact ?? ++this.#lastPort);
        if (port) this.ports.add(port);
        this.rules.portOpened(id, port, this.now);
      }
    } while (!once && this.#opening.length > 0);
  }

  /** A client that has been challenged once, and so knows the realm and a nonce. */
  client({ user = "player", validForS = 3600, secret = SECRET, address = "192.0.2.9" } = {}) {
    const endpoint = { address, port: 1000 + this.#inboxes.size };
    const inbox = [];
    this.#inboxes.set(endpoint.port, inbox);
    const client = new Client(this, endpoint, inbox, turnCredentials(secret, user, this.now + validForS * 1000));
    client.write(build(Method.allocate, Class.request, [UDP]));
    return client;
  }

  /** A client with an allocation. */
  allocated(options) {
    const client = this.client(options);
    const { code } = client.allocate();
    if (code !== 200) throw new Error(`Allocate was answered with ${code}`);
    return client;
  }
}

class Client {
  constructor(world, endpoint, inbox, credentials) {
    Object.assign(this, { world, endpoint, inbox, signer: new Signer(credentials) });
  }

  /** Sends a packet and returns what came back, if anything. */
  write(packet) {
    this.world.rules.fromClient(this.endpoint, packet, this.world.now);
    if (!this.world.slowPorts) this.world.openPorts();
    return this.read();
  }

  read() {
    return this.inbox.length > 0 ? this.signer.read(this.inbox.shift()) : undefined;
  }

  request(method, attributes) {
    return this.write(this.signer.request(method, attributes));
  }

  allocate(...extra) {
    const response = this.request(Method.allocate, [...extra, UDP]);
    this.relayed = response?.relayed ?? this.relayed;
    return response;
  }

  refresh(seconds) {
    return this.request(Method.refresh, seconds === undefined ? [] : [lifetime(seconds)]);
  }

  permit(...peers) {
    return this.request(Method.createPermission, peers.map(peerAddress)).code;
  }

  bind(number, peer) {
    return this.request(Method.channelBind, [channelNumber(number), peerAddress(peer)]).code;
  }

  /** Sends by indication, or on a channel if `to` is a number. Returns whether a datagram left for the network. */
  send(to, payload = "out") {
    const before = this.world.sent.length;
    const packet = typeof to === "number" ? encodeChannelData(to, Buffer.from(payload)) : sendIndication(to, payload);
    this.world.rules.fromClient(this.endpoint, packet, this.world.now);
    return this.world.sent.length > before;
  }

  /** Has `peer` send to the relayed address, and returns what this client gets. */
  hear(peer, payload = "in") {
    this.world.rules.fromPeer(this.relayed.port, peer, Buffer.from(payload), this.world.now);
    return this.read();
  }
}
