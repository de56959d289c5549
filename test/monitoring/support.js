// Reads a server's HTTP routes and its log.
import { pino } from "pino";

export const get = (server, path, options) => fetch(`http://127.0.0.1:${server.port}${path}`, options);

/** Each series without its `peerlane_`, such as `links{route="direct"}`, and its value. */
export async function scrape(server) {
  const lines = (await (await get(server, "/metrics")).text()).matchAll(/^(?:peerlane_)?([^#\s]\S*) (\S+)$/gm);
  return Object.fromEntries([...lines].map(([, name, value]) => [name, Number(value)]));
}

export function recorder(level) {
  const lines = [];
  return { lines, logger: pino({ level }, { write: (line) => lines.push(line) }) };
}
