// A WebSocket client without Node's HTTP client, which would take nearly as much CPU as the server under test.
import { EventEmitter, once } from "node:events";
import { connect } from "node:net";
import { Receiver, Sender } from "ws";

const OPCODE = { text: 1, binary: 2, pong: 10 };
const KEY = Buffer.alloc(16).toString("base64");

let opened = 0;

/** Emits "close". Each has an address of its own. */
export class LightSocket extends EventEmitter {
  #tcp;

  async open(url, onMessage) {
    const { hostname, host, port, pathname, search } = new URL(url);
    const n = ++opened % 2 ** 17;
    const localAddress = `198.${18 + (n >> 16)}.${(n >> 8) & 255}.${n & 255}`;
    const tcp = connect({ host: hostname, port, localAddress, noDelay: true });
    this.#tcp = tcp.on("close", () => this.emit("close"));
    const headers = `Host: ${host}\r\nConnection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13`;
    tcp.write(`GET ${pathname}${search} HTTP/1.1\r\n${headers}\r\nSec-WebSocket-Key: ${KEY}\r\n\r\n`);
    const [answer] = await once(tcp, "data");
    const end = answer.indexOf("\r\n\r\n");
    if (end < 0 || answer.toString("latin1", 9, 12) !== "101") throw new Error(`The server answered ${answer}`);
    const receiver = new Receiver()
      .on("message", onMessage)
      .on("ping", (payload) => this.#write(OPCODE.pong, payload))
      .on("conclude", () => tcp.end());
    tcp.on("data", (bytes) => receiver.write(bytes));
    receiver.write(answer.subarray(end + 4));
    return this;
  }

  send(data) {
    this.#write(typeof data === "string" ? OPCODE.text : OPCODE.binary, Buffer.from(data));
  }

  terminate() {
    this.#tcp.destroy();
  }

  #write(opcode, data) {
    const [frame] = Sender.frame(data, { fin: true, opcode, mask: true, readOnly: true });
    if (this.#tcp.writable) this.#tcp.write(frame);
  }
}
