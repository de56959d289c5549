// Drives a Node process on a lab host. Its other half is agent.js.
import { fileURLToPath } from "node:url";

const AGENT = fileURLToPath(new URL("agent.js", import.meta.url));

export async function startNode(host, { nodeArgs = [], env } = {}) {
  const program = host.spawn(process.execPath, [...nodeArgs, AGENT], {
    env,
    stdio: ["pipe", "pipe", "pipe", "ipc"],
    serialization: "advanced",
  });
  const calls = new Map();
  let lastCall = 0;
  program.child.on("message", ({ call, value, error }) => {
    const { resolve, reject } = calls.get(call);
    calls.delete(call);
    if (error) reject(Object.assign(new Error(error.message), error));
    else resolve(value);
  });
  program.exited.then(({ code, signal }) => {
    for (const { reject } of calls.values()) reject(program.failure(`ended with ${signal ?? code}`));
  });
  await program.line(/^agent ready$/);

  return {
    host,
    program,
    /** Runs `task(scope, argument)` over there. It travels as source text, so it can use no outer variable. */
    evaluate(task, argument) {
      return new Promise((resolve, reject) => {
        calls.set(++lastCall, { resolve, reject });
        program.child.send({ call: lastCall, source: String(task), argument }, (error) => {
          if (error) reject(program.failure(error.message));
        });
      });
    },
    /** Stops holding the process open, and resolves to `{ code, signal }` once it has exited by itself. */
    release() {
      // The agent hangs up, because a child whose parent did so never emits "close".
      program.child.send({ release: true });
      return program.exited;
    },
    close: () => program.stop("SIGKILL"),
  };
}
