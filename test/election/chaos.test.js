import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { playChaos } from "./chaos.js";

const RUNS = Number(process.env.ELECTION_RUNS ?? 2000);

test(`${RUNS} seeded disasters leave one host a term, and agreement after healing`, () => {
  const failures = [];
  const migrations = { byServer: 0, byMembers: 0 };
  for (let seed = 1; seed <= RUNS; seed++) {
    const { faults, terms } = playChaos(seed);
    if (faults.length > 0) failures.push({ seed, faults });
    for (const term of terms.slice(1)) migrations[term % 1000 === 0 ? "byMembers" : "byServer"]++;
  }
  expect(failures).toEqual([]);
  expect(migrations.byServer).toBeGreaterThan(RUNS / 4);
  expect(migrations.byMembers).toBeGreaterThan(RUNS / 10);
}, 600_000);

/** The election, built with one piece of its source changed. */
async function mutant(file, from, to) {
  const mutate = ({ path }) => {
    const source = readFileSync(path, "utf8");
    expect(source).toContain(from);
    return { contents: source.replace(from, to), loader: "ts" };
  };
  const { outputFiles } = await build({
    entryPoints: [fileURLToPath(new URL("../../src/election/election.ts", import.meta.url))],
    bundle: true,
    write: false,
    globalName: "mutant",
    plugins: [{ name: "mutate", setup: (builder) => builder.onLoad({ filter: file }, mutate) }],
  });
  return new Function(`${outputFiles[0].text}; return mutant.Election;`)();
}

test.each([
  ["half of the votes win", /campaign\.ts$/, "2 * votes > members", "2 * votes >= members", /without a majority/],
  ["members vote while they hear the host", /campaign\.ts$/, "if (!lost) return;", "", /without a majority/],
  ["a winner takes simply the next term", /election\.ts$/, "seatTermAfter(term, me)", "term + 1", /two hosts in term/],
])("the same runs fail if %s", async (_, file, from, to, fault) => {
  const election = await mutant(file, from, to);
  let seed = 1;
  while (seed <= 2000 && !fault.test(playChaos(seed, { election }).faults.join())) seed++;
  expect(seed).toBeLessThanOrEqual(2000);
});
