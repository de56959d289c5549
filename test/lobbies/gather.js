// Lobbies with players in them, and ways to wait for what they see.
import { onTestFinished } from "vitest";
import { next, proxy } from "../client/world.js";

/** One lobby as each of its players sees it, the owner first. `players` is a number, or each one's options. */
export async function gather({ player }, players, setup) {
  const lobbies = [];
  for (const options of Array.isArray(players) ? players : Array(players).fill({})) {
    const client = await player(options);
    // Ahead of its `line`, without which leaving would wait for the server.
    onTestFinished(() => client.close({ timeoutMs: 1 }));
    const [first] = lobbies;
    const lobby = await (first ? client.joinLobby(first.code) : client.createLobby({ peerLinks: false, ...setup }));
    lobbies.push(Object.assign(lobby, { client }));
  }
  await inStep(...lobbies);
  return lobbies;
}

const EVENTS = ["join", "leave", "member", "update", "chat", "owner", "host", "close"];

/** Waits until `condition` holds, looking again after every event of the lobby. */
export function sees(lobby, condition) {
  return new Promise((resolve) => {
    const look = () => {
      if (!condition()) return;
      for (const off of offs) off();
      resolve();
    };
    const offs = EVENTS.map((event) => lobby.on(event, look));
    look();
  });
}

/** Waits until each has seen what any of them has. */
export function inStep(...lobbies) {
  const revision = Math.max(...lobbies.map((lobby) => lobby.revision));
  return Promise.all(lobbies.map((lobby) => sees(lobby, () => lobby.revision >= revision)));
}

/** "ok", or the code that the call failed with. */
export const outcome = (call) =>
  call.then(
    () => "ok",
    (error) => error.code,
  );

export const closing = async (lobby) => (await next(lobby, "close"))[0];

/** A connection to the site that can be broken. Give its `url` to a player. */
export const line = ({ url }) => proxy({ port: Number(new URL(url()).port) });

export function record(emitter, event) {
  const heard = [];
  emitter.on(event, (value) => heard.push(value));
  return heard;
}
