// Runs on a lab host and evaluates the functions that node.js sends.
import { existsSync } from "node:fs";
import { runInThisContext } from "node:vm";
import { createScope } from "./scope.js";

// Tests of the lab itself, and of other programs in it, need no build.
const entry = new URL("../../dist/src/node.js", import.meta.url);
const scope = createScope(existsSync(entry) ? await import(entry) : undefined);
/** Imports a Node module, a package ("peerlane/tunnel" too) or a file URL. */
scope.load = (specifier) => import(specifier);

process.on("message", async ({ call, source, argument, release }) => {
  if (release) return process.disconnect();
  try {
    process.send({ call, value: await runInThisContext(`(${source})`)(scope, argument) });
  } catch (error) {
    process.send({ call, error: { message: error?.message ?? String(error), code: error?.code, stack: error?.stack } });
  }
});
console.log("agent ready");
