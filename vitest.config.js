import { defineConfig } from "vitest/config";
import { hasRedis } from "./test/support/redis.js";

/** These start browsers, compilers or many processes, and would starve another suite on a small machine. */
const HEAVY = [
  "test/{browser,nat,package}/**/*.test.js",
  "test/admin/page.test.js",
  "test/cli/ping.test.js",
  "test/door/flood.test.js",
  "test/relay/{cloud,interop,lab,safety-lab}.test.js",
  "test/relay/native/**/*.test.js",
  "test/{lab,tunnel}/lab.test.js",
];

const project = (name, test) => ({ extends: true, test: { name, maxWorkers: 2, ...test } });

export default defineConfig({
  test: {
    testTimeout: 60_000,
    hookTimeout: 60_000,
    execArgv: ["--expose-gc"],
    projects: [
      project("light", { include: ["test/**/*.test.js"], exclude: [...HEAVY, "test/redis/**"] }),
      hasRedis() &&
        project("redis", { include: ["test/{lobbies,matchmaking,redis}/**/*.test.js"], env: { TEST_STORE: "redis" } }),
      project("heavy", { include: HEAVY, maxWorkers: 1, sequence: { groupOrder: 1 } }),
    ].filter(Boolean),
  },
});
