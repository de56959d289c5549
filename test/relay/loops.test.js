// The contract on each packet loop.
import { describe } from "vitest";
import { loopContract } from "./loop-contract.js";
import { describeNative } from "./native/requirements.js";

describe("the TypeScript loop", () => loopContract({ loop: "typescript" }));
describeNative("the native loop", [], () => loopContract({ loop: "native", threads: 1 }));
describeNative("the native loop on three threads", [], () => loopContract({ loop: "native", threads: 3 }));
