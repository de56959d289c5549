// A client that speaks the wire protocol by hand, and servers that close when their test ends.
import { once } from "node:events";
import { onTestFinished } from "vitest";
import { WebSocket } from "ws";
import { createServer } from "../../signaling/index.ts";
import { decode, encode } from "../../src/protocol/codec.ts";

export async function serve(options) {
  const server = await createServer({ port: 0, turn: false, ...options });
  onTestFinished(() => server.close());
  return server;
}

export const kindOf = (message) => (Array.isArray(message) ? "packet" : message.type);

export class RawClient {
  /** Everything received, in order. */
  log = [];
  #unread = [];
  #wake = new Set();
  #requests = 0;

  static async open(url, wsOptions) {
    const client = new RawClient(new WebSocket(url, wsOptions));
    await once(client.ws, "open");
    return client;
  }

  constructor(ws) {
    this.ws = ws;
    const wake = () => {
      for (const resolve of this.#wake) resolve();
      this.#wake.clear();
    };
    ws.on("message", (frame) => {
      const message = decode(frame);
      this.log.push(message);
      this.#unread.push(message);
      wake();
    });
    // A reset is followed by "close", which is what the tests look at.
    ws.on("error", () => {});
    this.closed = new Promise((resolve) => ws.on("close", resolve));
    ws.on("close", wake);
    onTestFinished(() => ws.terminate());
  }

  get id() {
    return this.welcome.id;
  }

  get events() {
    return this.all("update").flatMap((update) => update.events);
  }

  all(kind) {
    return this.log.filter((message) => kindOf(message) === kind);
  }

  send(message) {
    this.ws.send(encode(message));
  }

  /** Takes the oldest unread message of a kind, waiting for it if need be. */
  async next(kind, matches = () => true) {
    for (;;) {
      const index = this.#unread.findIndex((message) => kindOf(message) === kind && matches(message));
      if (index >= 0) return this.#unread.splice(index, 1)[0];
      if (this.ws.readyState === WebSocket.CLOSED) {
        throw new Error(`Closed before a ${kind} came; the last message was ${JSON.stringify(this.log.at(-1))}`);
      }
      await new Promise((resolve) => this.#wake.add(resolve));
    }
  }

  async event(type) {
    const matches = (event) => event.type === type;
    return (await this.next("update", (update) => update.events.some(matches))).events.find(matches);
  }

  ask(type, body, request = ++this.#requests) {
    this.send({ type, request, ...body });
    return this.next("reply", (reply) => reply.request === request);
  }

  async create(body) {
    return lobbyOf(await this.ask("create", body));
  }

  async join(lobby, body) {
    return lobbyOf(await this.ask("join", { lobby, ...body }));
  }

  /** Resolves once the server has handled all that this client sent, and all it had sent by then has arrived. */
  async settle() {
    this.send({ type: "ping" });
    await this.next("pong");
  }
}

function lobbyOf({ result, error }) {
  if (error) throw new Error(`${error.code}: ${error.message}`);
  return result.lobby;
}

export async function sayHello(server, hello, wsOptions) {
  const client = await RawClient.open(server.url, wsOptions);
  client.send({ type: "hello", protocol: 1, ...hello });
  return client;
}

export async function connect(server, hello, wsOptions) {
  const client = await sayHello(server, hello, wsOptions);
  client.welcome = await client.next("welcome");
  return client;
}

export function claimOf({ welcome: { id, secret, instance } }) {
  return { id, secret, instance };
}

export const resume = (server, client) => connect(server, { resume: claimOf(client) });

/** A lobby with `a` in seat 1 and `b` in seat 2. */
export async function pair(server, serverOfB = server) {
  const [a, b] = await Promise.all([connect(server, { name: "a" }), connect(serverOfB, { name: "b" })]);
  const lobby = await b.join((await a.create()).code);
  await a.event("join");
  return { a, b, lobby };
}
