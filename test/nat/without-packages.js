// Preloaded with --import, makes the packages named in WITHOUT_PACKAGES look as if they were not installed.
import { register } from "node:module";
import { isMainThread } from "node:worker_threads";

if (isMainThread) register(import.meta.url);

export function resolve(specifier, context, next) {
  const missing = process.env.WITHOUT_PACKAGES.split(",").includes(specifier);
  return next(missing ? `${specifier}-is-not-installed` : specifier, context);
}
