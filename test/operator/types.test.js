// The inference in hooks, against the built package's declarations.
import { spawnSync } from "node:child_process";
import { copyFileSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test } from "vitest";

const path = (file) => fileURLToPath(new URL(`../../${file}`, import.meta.url));

test("mistakes in hooks do not compile", () => {
  // Inside the package, so that its own name resolves through its exports.
  const directory = mkdtempSync(path("dist/types-"));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  copyFileSync(path("test/operator/inference.ts"), join(directory, "inference.ts"));
  const compilerOptions = { strict: true, noEmit: true, skipLibCheck: true, module: "NodeNext", types: ["node"] };
  writeFileSync(join(directory, "tsconfig.json"), JSON.stringify({ compilerOptions }));
  const tsc = path("node_modules/typescript/bin/tsc");
  const { status, stdout, stderr } = spawnSync(process.execPath, [tsc, "-p", directory], { encoding: "utf8" });
  expect({ status, output: stdout + stderr }).toEqual({ status: 0, output: "" });
});
