// `npm run test:install`: every way to install the package, on the oldest Node that it supports and on the current LTS.
// Other versions can be given as arguments. The install from git is of the last commit.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { ROOT } from "../docs/pages.js";
import { exercise, install, pack, run } from "./consumer.js";

const versions = process.argv.length > 2 ? process.argv.slice(2) : ["20.19.0", "26"];
const scratch = mkdtempSync(join(tmpdir(), "peerlane-install-"));
try {
  const { tarball } = await pack(scratch);
  const commit = (await run(ROOT, ["git", "rev-parse", "HEAD"])).trim();
  const ways = {
    tarball: [tarball],
    "tarball, no scripts": [tarball, "--ignore-scripts"],
    git: [`git+${pathToFileURL(ROOT)}#${commit}`],
  };
  for (const version of versions) {
    const runtime = join(scratch, `node-${version}`);
    await install(runtime, [`node@${version}`]);
    const node = join(runtime, "node_modules/node/bin/node");
    const exact = (await run(scratch, [node, "--version"])).trim();
    for (const [index, [way, args]] of Object.entries(ways).entries()) {
      const project = join(scratch, `project-${version}-${index}`);
      try {
        await install(project, args, node);
        const { loop } = await exercise(project, node);
        await run(project, [node, "--input-type=commonjs", "-e", 'require("peerlane"), require("peerlane/server")']);
        console.log(`ok      Node ${exact}, ${way}: server (${loop} loop), example, tunnel, require`);
      } catch (error) {
        console.log(`FAILED  Node ${exact}, ${way}: ${error.message}`);
        process.exitCode = 1;
      }
    }
  }
} finally {
  rmSync(scratch, { recursive: true });
}
