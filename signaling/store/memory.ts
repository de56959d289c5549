// The default store: maps in this process. No method awaits, which is what makes each of them atomic.
import { applyCommand, type Command } from "../lobby/rules.ts";
import type { Lobby, Outcome } from "../lobby/state.ts";
import { randomId } from "../secrets.ts";
import type { Envelope, LobbyListener, SessionHolder, SessionRecord, Store } from "./store.ts";

export class MemoryStore implements Store {
  readonly instance = randomId();
  private readonly sessions = new Map<string, { record: SessionRecord; holder: SessionHolder }>();
  private readonly lobbies = new Map<string, { lobby: Lobby; listeners: Set<LobbyListener> }>();
  private readonly codes = new Map<string, string>();

  async createSession(record: SessionRecord, holder: SessionHolder): Promise<void> {
    this.sessions.set(record.profile.id, { record, holder });
  }

  async getSession(id: string): Promise<SessionRecord | undefined> {
    return this.sessions.get(id)?.record;
  }

  async takeSession(id: string, holder: SessionHolder): Promise<SessionRecord | undefined> {
    const entry = this.sessions.get(id);
    if (!entry) return undefined;
    const previous = entry.holder;
    entry.holder = holder;
    if (previous !== holder) previous.displaced();
    return entry.record;
  }

  async setSessionLobbies(id: string, holder: SessionHolder, lobbies: readonly string[]): Promise<boolean> {
    const entry = this.sessions.get(id);
    if (entry?.holder !== holder) return false;
    entry.record = { ...entry.record, lobbies };
    return true;
  }

  async deleteSession(id: string, holder: SessionHolder): Promise<boolean> {
    return this.sessions.get(id)?.holder === holder && this.sessions.delete(id);
  }

  async createLobby(lobby: Lobby): Promise<"created" | "exists" | "code_taken"> {
    if (this.lobbies.has(lobby.id)) return "exists";
    if (this.codes.has(lobby.code)) return "code_taken";
    this.lobbies.set(lobby.id, { lobby, listeners: new Set() });
    this.codes.set(lobby.code, lobby.id);
    return "created";
  }

  async getLobby(id: string): Promise<Lobby | undefined> {
    return this.lobbies.get(id)?.lobby;
  }

  async resolveCode(code: string): Promise<string | undefined> {
    return this.codes.get(code);
  }

  async apply(id: string, command: Command): Promise<Outcome> {
    const entry = this.lobbies.get(id);
    const outcome = applyCommand(entry?.lobby, command);
    if (!entry || "error" in outcome || outcome.lobby === entry.lobby) return outcome;
    entry.lobby = outcome.lobby;
    if (outcome.lobby.members.length === 0) {
      this.lobbies.delete(id);
      this.codes.delete(outcome.lobby.code);
    }
    for (const listener of entry.listeners) listener.changed(outcome);
    return outcome;
  }

  async subscribe(id: string, listener: LobbyListener): Promise<boolean> {
    const entry = this.lobbies.get(id);
    if (!entry) return false;
    entry.listeners.add(listener);
    listener.changed({ lobby: entry.lobby, events: [] });
    return true;
  }

  async unsubscribe(id: string, listener: LobbyListener): Promise<void> {
    this.lobbies.get(id)?.listeners.delete(listener);
  }

  route(id: string, envelope: Envelope): void {
    for (const listener of this.lobbies.get(id)?.listeners ?? []) listener.routed(envelope);
  }

  async close(): Promise<void> {
    this.sessions.clear();
    this.lobbies.clear();
    this.codes.clear();
  }
}
