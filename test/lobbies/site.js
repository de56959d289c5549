// Where the suites of lobbies, matchmaking and hooks get their servers and clients. They know nothing else about the
// deployment, so they must not assume that two clients share a server, or that one has seen what another has done.
import { world } from "../client/world.js";

/** Cleaned up after the test. `url()` is the address for the next client; `player` connects there by default. */
export async function site(serverOptions = {}) {
  const { server, player } = await world({ turn: false, ...serverOptions });
  const url = () => server.url;
  return { url, player: (options) => player({ url: url(), ...options }), close: () => server.close() };
}
