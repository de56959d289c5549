// The first argument of every evaluated function, the same in Node and in Chromium. Tests keep their state on it.

export function createScope(peerlane) {
  const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  return {
    peerlane,
    sleep,
    /** Resolves to the first truthy result of `condition`. */
    async until(condition, timeoutMs = 30_000) {
      const deadline = performance.now() + timeoutMs;
      for (;;) {
        const result = await condition();
        if (result) return result;
        if (performance.now() > deadline) throw new Error(`Still false after ${timeoutMs} ms: ${condition}`);
        await sleep(5);
      }
    },
  };
}
