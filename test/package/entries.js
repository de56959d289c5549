// The package's entry points, from its manifest.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../docs/pages.js";

const { exports } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));

/** Each has the `name` that it is imported by, its declarations as `types`, and its code for each platform as `files`. */
export const ENTRIES = Object.entries(exports)
  .filter(([, conditions]) => conditions.types)
  .map(([path, { types, ...code }]) => ({
    name: `peerlane${path.slice(1)}`,
    types: join(ROOT, types),
    files: Object.values(code).map((file) => join(ROOT, file)),
  }));
