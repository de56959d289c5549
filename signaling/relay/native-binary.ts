// Where the native loop's binary lies. Each platform has its own folder, so none loads another's.
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

/** Such as `linux-x64-glibc`. For Linux only. */
export function platformName(): string {
  return `linux-${process.arch}-${usesMusl() ? "musl" : "glibc"}`;
}

export function binaryPath(): string {
  return fileURLToPath(new URL(`../../native/${platformName()}/relay.node`, import.meta.url));
}

function usesMusl(): boolean {
  try {
    return readFileSync("/proc/self/maps", "latin1").includes("/ld-musl-");
  } catch {
    return false;
  }
}
