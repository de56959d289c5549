// Pins the public names. After adding one on purpose, run `npx vitest run test/package/exports -u`.
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { ENTRIES } from "./entries.js";

/** Reads a declaration file as the compiler writes it: every export starts a line. */
function declaredIn(file) {
  const text = readFileSync(file, "utf8");
  const all = (pattern) => [...text.matchAll(pattern)].map(([, found]) => found);
  return [
    ...all(/^export (?:declare )?(?:abstract )?(?:class|const|function|interface|type) (\w+)/gm),
    ...all(/^export (?:type )?\{([^}]*)\}/gm).flatMap((list) => list.match(/\w+(?=\s*(,|$))/g) ?? []),
    ...all(/^export (?:type )?\* from "(.*)\.[jt]s"/gm).flatMap((to) => declaredIn(join(dirname(file), `${to}.d.ts`))),
  ];
}

const valuesIn = async (file) => Object.keys(await import(file)).sort();

test("each entry exports the names in exports.txt, and no others", async () => {
  const lines = [];
  for (const { name, types, files } of ENTRIES) {
    const values = await valuesIn(files[0]);
    const declared = [...new Set(declaredIn(types))].sort();
    expect(declared).toEqual(expect.arrayContaining(values));
    for (const file of files) expect(await valuesIn(file), file).toEqual(values);
    lines.push(...declared.map((item) => `${name} ${values.includes(item) ? "value" : "type"} ${item}\n`));
  }
  await expect(lines.sort().join("")).toMatchFileSnapshot("exports.txt");
});
