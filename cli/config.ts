// Loads the file of `serve --config`: a module, or plain settings in JSON.
import { spawnSync } from "node:child_process";
import { readFileSync, realpathSync } from "node:fs";
import { pathToFileURL } from "node:url";
import type { ServerOptions } from "../signaling/index.ts";
import { PeerlaneError } from "../src/node.ts";
import { readJson, utf16Of } from "./config-json.ts";

type Fail = (problem: string, line?: number) => PeerlaneError;

const MODULE_FIXES: Record<string, string> = {
  ERR_UNKNOWN_FILE_EXTENSION:
    "This version of Node cannot run TypeScript: compile the file, or use Node 22.18 or newer.",
  ERR_MODULE_NOT_FOUND: "Check the import's path, or install its package beside the config file.",
};

/** Throws `invalid_argument`. The settings themselves are left for `createServer` to check. */
export async function loadConfig(file: string): Promise<ServerOptions> {
  const fail: Fail = (problem, line) =>
    new PeerlaneError("invalid_argument", `${file}${line ? `, line ${line}` : ""}: ${problem}`);
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    throw fail(`Cannot read it (${(error as NodeJS.ErrnoException).code}). Check the path given to --config.`);
  }
  const isModule = /\.[cm]?[jt]s$/i.test(file);
  if (isModule && utf16Of(bytes)) throw fail("Node cannot run a module saved as UTF-16. Save it as UTF-8.");
  const options = isModule ? await runModule(realpathSync(file), fail) : readJson(bytes, fail);
  if (typeof options === "object" && options !== null && !Array.isArray(options)) return options;
  throw fail(
    isModule
      ? "Its default export must be the options, or a function that returns them: export default { port: 8787 }"
      : 'It must hold one object, such as { "port": 8787 }.',
  );
}

async function runModule(path: string, fail: Fail): Promise<unknown> {
  const url = pathToFileURL(path).href;
  try {
    const { default: exported } = (await import(url)) as { default?: unknown };
    return typeof exported === "function" ? await exported() : exported;
  } catch (error) {
    const { stack = "", code = "" } = (error ?? {}) as NodeJS.ErrnoException;
    const lineIn = (text: string) => [url, path].map((it) => parseInt(text.split(`${it}:`)[1] ?? "", 10)).find(Boolean);
    // The error of a failed import does not say where the bad syntax is; Node's own check does.
    const checked = () => spawnSync(process.execPath, ["--check", path], { encoding: "utf8" }).stderr ?? "";
    const line = lineIn(stack) ?? (error instanceof SyntaxError ? lineIn(checked()) : undefined);
    const fix = /token 'export'|import statement outside/.test(stack)
      ? "Give the file the extension .mjs."
      : (MODULE_FIXES[code] ?? "Fix that in the module.");
    throw fail(`${String(error).split("\n")[0]?.replace(/\.$/, "")}. ${fix}`, line);
  }
}
