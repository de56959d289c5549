// How much memory an allocation takes.
import { readFileSync } from "node:fs";
import { RELAYS } from "../relay/servers.js";
import { startServer } from "../relay/traffic.js";

const CASES = { "1,000 allocations": { count: 1000 }, "10,000 allocations": { count: 10_000 } };
/** Made before the first reading, which so includes what the server sets up on first use. */
const FIRST_ALLOCATIONS = 2;

const bytesIn = (file, field) => 1024 * readFileSync(file, "utf8").match(new RegExp(`^${field}:\\s*(\\d+)`, "m"))[1];

export default {
  order: 77,
  title: "The relay's memory",
  method: `Each allocation has a user of its own, a permission and a channel. The figures are the growth of the server's
resident memory, divided by the allocations: straight after the last is made, and again once Node has been told to collect
garbage. Part of that is V8's young generation, which is nearly empty by then: it grows in any burst of work, up to a
limit that \`--max-semi-space-size\` sets. The figures leave out the kernel's memory for sockets. The last column estimates that from the growth of the whole
machine's slab caches, so other programs disturb it. No packets are queued.`,
  contenders: RELAYS,
  cases: CASES,
  async prepare(trial) {
    const { server, allocate } = await startServer(trial);
    const resident = () => bytesIn(`/proc/${server.child.pid}/status`, "VmRSS");
    const slab = () => bytesIn("/proc/meminfo", "Slab");
    return async () => {
      await allocate(FIRST_ALLOCATIONS);
      const youngBefore = await server.collect?.();
      const before = { resident: resident(), slab: slab() };
      const count = trial.settings.count - FIRST_ALLOCATIONS;
      const each = (bytes) => bytes / count / 1000;
      await allocate(count);
      const freshKb = each(resident() - before.resident);
      const young = await server.collect?.();
      return {
        freshKb,
        keptKb: each(resident() - before.resident),
        ...(young && { youngKb: each(young - youngBefore) }),
        totalMb: resident() / 1e6,
        kernelKb: each(slab() - before.slab),
      };
    };
  },
  figures: {
    freshKb: "Each at first, kB",
    keptKb: "Each after collection, kB",
    youngKb: "Of that, young generation, kB",
    totalMb: "Whole process, MB",
    kernelKb: "Kernel, each, kB",
  },
  targets: Object.keys(CASES).map((name) => ({
    title: `${name}: each after collection, kB`,
    value: (of) => of(name).keptKb,
    atMost: 10,
  })),
};
