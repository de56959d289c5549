import { defineConfig } from "vitest/config";
import { hasRedis } from "./test/support/redis.js";

const onRedis = {
  name: "redis",
  include: ["test/{lobbies,matchmaking,redis}/**/*.test.js"],
  env: { TEST_STORE: "redis" },
};

export default defineConfig({
  test: {
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // Several suites start many processes, and would starve each other on a small machine.
    fileParallelism: false,
    execArgv: ["--expose-gc"],
    projects: [
      { extends: true, test: { name: "main", include: ["test/**/*.test.js"], exclude: ["test/redis/**"] } },
      ...(hasRedis() ? [{ extends: true, test: onRedis }] : []),
    ],
  },
});
