// Runs sanitized.js in a process that has AddressSanitizer's runtime, which must be the first library loaded.
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/relay/native/sanitized.js"],
    testTimeout: 20_000,
    // Node leaves much unfreed at exit. The fuzzer looks for leaks instead.
    env: { LD_PRELOAD: process.env.ASAN_RUNTIME, ASAN_OPTIONS: "detect_leaks=0" },
  },
});
