// A child process whose output can be waited for.
import { spawn } from "node:child_process";
import { EventEmitter } from "node:events";
import { createInterface } from "node:readline";
import { ENVIRONMENT } from "./requirements.js";

export class Program {
  /** Lines of standard output so far. */
  lines = [];
  stderr = "";
  #title;
  #changes = new EventEmitter().setMaxListeners(0);
  #ended = false;

  /** `options` are those of `spawn`; `env` adds to the lab's environment. */
  constructor(command, args = [], options = {}) {
    this.#title = [command, ...args].join(" ");
    this.child = spawn(command, args.map(String), { ...options, env: { ...ENVIRONMENT, ...options.env } });
    createInterface({ input: this.child.stdout }).on("line", (line) => {
      this.lines.push(line);
      this.#changes.emit("change");
    });
    const note = (text) => {
      this.stderr += text;
      this.#changes.emit("change");
    };
    this.child.stderr.setEncoding("utf8").on("data", note);
    this.child.on("error", (error) => note(error.message));
    this.child.stdin.on("error", () => {});
    /** Resolves to `{ code, signal }`. */
    this.exited = new Promise((resolve) => {
      this.child.on("close", (code, signal) => {
        this.#ended = true;
        this.#changes.emit("change");
        resolve({ code, signal });
      });
    });
  }

  /** An error that shows what the process printed. */
  failure(what) {
    return new Error(`${this.#title}: ${what}\n${this.lines.slice(-20).join("\n")}\n${this.stderr}`);
  }

  /** Resolves to the first truthy result of `find`, which is tried whenever the process prints. */
  until(find, what, timeoutMs = 30_000) {
    return new Promise((resolve, reject) => {
      const settle = (how, value) => {
        clearTimeout(timer);
        this.#changes.off("change", check);
        how(value);
      };
      const check = () => {
        const found = find();
        if (found) settle(resolve, found);
        else if (this.#ended) settle(reject, this.failure(`ended before ${what}`));
      };
      const timer = setTimeout(() => settle(reject, this.failure(`no ${what} in ${timeoutMs} ms`)), timeoutMs);
      this.#changes.on("change", check);
      check();
    });
  }

  /** The first line of standard output, past or future, that matches. */
  line(pattern, timeoutMs) {
    return this.until(() => this.lines.find((line) => pattern.test(line)), `line ${pattern}`, timeoutMs);
  }

  /** The first JSON line, past or future, whose `event` is `name` and that has the given `fields`. */
  event(name, fields = {}, timeoutMs = undefined) {
    const wanted = Object.entries({ event: name, ...fields });
    const find = () =>
      this.lines
        .filter((line) => line.startsWith("{"))
        .map((line) => JSON.parse(line))
        .find((event) => wanted.every(([key, value]) => event[key] === value));
    return this.until(find, `event ${JSON.stringify(Object.fromEntries(wanted))}`, timeoutMs);
  }

  /** Standard output, once the process has ended. Rejects unless it succeeded. */
  async output() {
    const { code, signal } = await this.exited;
    if (code !== 0) throw this.failure(`ended with ${signal ?? code}`);
    return this.lines.join("\n");
  }

  stop(signal = "SIGTERM") {
    this.child.kill(signal);
    return this.exited;
  }
}

/** Runs shell lines, stopping at the first that fails. */
export function shell(...lines) {
  return new Program("sh", ["-ec", lines.join("\n")]).output();
}
