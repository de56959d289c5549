// `peerlane/doctor`: what works from this network, and what to fix. Node only.
export { diagnose } from "./diagnose.ts";
export type { DiagnoseOptions, Diagnosis, NatBehavior, NatKind, Problem, ProblemCode, RelayCheck } from "./types.ts";
