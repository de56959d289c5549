// The work that no request asks for: expiry and matchmaking. Of several servers, one at a time does it.
import type { Logger } from "pino";
import type { Lobbies } from "./lobbies.ts";
import { Matchmaker } from "./matchmaking/matchmaker.ts";
import type { QueueOptions } from "./matchmaking/queues.ts";
import type { Store } from "./store/store.ts";

const INTERVAL_MS = 200;
const LEAD_MS = 2000;
/** With many tickets, passes come less often, so that they take at most this share of the processor. */
const MAX_LOAD = 0.1;

/** Returns the function that stops it. */
export function startUpkeep(
  store: Store,
  lobbies: Lobbies,
  queues: ReadonlyMap<string, QueueOptions>,
  log: Logger,
): () => void {
  const matchmaker = new Matchmaker(lobbies, queues);
  const failed = (err: unknown): void => log.warn({ err }, "could not update lobbies in the background");
  lobbies.observe((before, lobby) => void (before?.proposal && matchmaker.onChange(before, lobby).catch(failed)));

  let stopped = false;
  let timer = setTimeout(round, INTERVAL_MS);
  async function round(): Promise<void> {
    let busyMs = 0;
    try {
      if (await store.lead("upkeep", LEAD_MS)) {
        const startedAt = performance.now();
        const { directory } = store;
        const work = [
          ...directory.due(Date.now()).map((id) => lobbies.apply(id, { type: "tick" })),
          ...[...directory.shelves].map((shelf) => matchmaker.run(shelf)),
        ];
        busyMs = performance.now() - startedAt;
        await Promise.all(work);
      }
    } catch (error) {
      if (!stopped) failed(error);
    }
    if (!stopped) timer = setTimeout(round, Math.min(Math.max(INTERVAL_MS, busyMs / MAX_LOAD), LEAD_MS / 2));
  }

  return () => {
    stopped = true;
    clearTimeout(timer);
  };
}
