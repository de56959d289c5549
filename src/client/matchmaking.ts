// Waiting in a queue as a party.
import { PeerlaneError } from "../protocol/errors.ts";
import type { Latencies } from "../protocol/requests.ts";
import { wait } from "../sockets/wait.ts";
import type { ClientLobby } from "./lobby.ts";
import type { FindMatchOptions, Lobby } from "./lobby-types.ts";

const MATCH_TIMEOUT_MS = 10 * 60_000;

export async function findMatch(
  party: ClientLobby,
  queue: string,
  options: FindMatchOptions,
  latencies?: Latencies,
): Promise<Lobby> {
  const { signal, timeoutMs, attributes, skill, data, canHost } = options;
  const error = (ms: number): PeerlaneError =>
    new PeerlaneError("timeout", `No match was found in ${ms} ms. Try again.`);
  let refused = false;
  try {
    await wait<void>({ signal, timeoutMs }, { defaultMs: MATCH_TIMEOUT_MS, error }, (resolve, reject) => {
      let queued = false;
      const look = (): void => {
        if (party.closed || (queued && party.queue === null && party.matchId === null)) {
          reject(new PeerlaneError("matchmaking_cancelled", "The party changed or left the queue. Queue again."));
        } else if (queued && party.queue === null) resolve();
      };
      party.command("queue", { queue, attributes, skill, latencies }).then(
        () => {
          queued = true;
          look();
        },
        (reason) => {
          refused = true;
          reject(reason);
        },
      );
      const subscriptions = [party.on("update", look), party.on("close", look)];
      return () => {
        for (const unsubscribe of subscriptions) unsubscribe();
      };
    });
  } catch (reason) {
    const { code } = reason as PeerlaneError;
    if (!refused && code !== "matchmaking_cancelled") await party.cancelMatchmaking().catch(() => {});
    throw reason;
  }
  return party.joinMatch({ data, canHost });
}
