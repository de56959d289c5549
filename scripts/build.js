// Compiles the package into dist/, first installing its dependencies if this is a fresh clone.
import { spawnSync } from "node:child_process";
import { chmodSync, existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { buildNative } from "./native.js";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

function run(command) {
  // The tools' output goes to stderr, so that `npm start -- --json` and `npm pack --json` keep a clean stdout.
  const { status } = spawnSync(command, { shell: true, stdio: ["ignore", 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

if (!existsSync("node_modules/typescript")) run("npm ci --include=dev --ignore-scripts --no-audit --no-fund");
run("npm exec --no -- tsc");
if (existsSync("dist/cli/main.js")) chmodSync("dist/cli/main.js", 0o755);
// Imported late, since its dependency may only just have been installed.
await (await import("./bundle.js")).bundle();

if (process.platform === "linux") {
  const { binaryPath } = await import("../dist/signaling/relay/native-binary.js");
  const failure = buildNative(binaryPath());
  if (failure) console.warn(`The relay's native loop was not built: ${failure}. The TypeScript loop will run instead.`);
}
