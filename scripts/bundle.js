// Makes the single-file builds for browsers: a module, and a classic script that defines `Peerlane`.
import { mkdirSync, writeFileSync } from "node:fs";
import { buildSync } from "esbuild";
import { minify } from "terser";

const BUILDS = { "peerlane.module.js": { format: "esm" }, "peerlane.js": { format: "iife", globalName: "Peerlane" } };

export async function bundle() {
  mkdirSync("dist/browser", { recursive: true });
  for (const [name, format] of Object.entries(BUILDS)) {
    const outfile = `dist/browser/${name}`;
    const options = {
      entryPoints: ["src/index.ts"],
      bundle: true,
      minify: true,
      target: "es2022",
      sourcemap: "external",
    };
    const [map, script] = buildSync({ ...options, ...format, outfile, write: false }).outputFiles;
    // terser picks names that gzip a few percent better than esbuild's.
    const sourceMap = { content: map.text, url: `${name}.map` };
    const small = await minify(script.text, { compress: false, module: format.format === "esm", sourceMap });
    writeFileSync(outfile, small.code);
    writeFileSync(`${outfile}.map`, small.map);
  }
}
