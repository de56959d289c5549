// Calls into a process in the lab, as JSON lines on its standard input and output.
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

/** Longer than any row, whose own patience ends first. */
const CALL_MS = 15 * 60_000;

/** Starts a file of this folder on the lab's server host. Resolves to its `Program`, with `call(name, argument)`. */
export async function startWorker(lab, file) {
  const program = lab.server.spawn(process.execPath, ["--expose-gc", fileURLToPath(new URL(file, import.meta.url))]);
  await program.event("ready");
  let calls = 0;
  async function call(name, argument) {
    const id = ++calls;
    program.child.stdin.write(`${JSON.stringify({ id, name, argument })}\n`);
    return (await program.event("answer", { id }, CALL_MS)).result;
  }
  return Object.assign(program, { call });
}

/** The worker's side. A method that fails ends the process, and the caller sees what it printed. */
export function answerCalls(methods) {
  createInterface({ input: process.stdin })
    .on("line", async (line) => {
      const { id, name, argument } = JSON.parse(line);
      console.log(JSON.stringify({ event: "answer", id, result: await methods[name](argument) }));
    })
    .on("close", () => process.exit());
  console.log(JSON.stringify({ event: "ready" }));
}
