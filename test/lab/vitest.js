// The lab as a vitest suite.
import { afterAll, beforeAll, describe, test } from "vitest";
import { Lab, whyNoLab } from "./index.js";

/**
 * Like `describe`, with a lab that is up for the suite's tests. Where the lab cannot run, the suite is skipped with
 * the reason, or fails under CI=true.
 * @param {string} title
 * @param {string[]} packages Debian packages needed beyond the lab's own.
 * @param {(lab: Lab) => void} define
 */
export function describeLab(title, packages, define) {
  describe(title, () => {
    const reason = whyNoLab(packages);
    if (reason) {
      test("the lab is available", ({ skip }) => {
        if (process.env.CI === "true") throw new Error(reason);
        console.warn(`Skipped "${title}". ${reason}`);
        skip(reason);
      });
      return;
    }
    const lab = new Lab();
    beforeAll(() => lab.open());
    afterAll(() => lab.close());
    define(lab);
  });
}
