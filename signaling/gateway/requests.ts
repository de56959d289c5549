// One handler for each request. A handler replies or throws, and is harmless when it is repeated.
import { PeerlaneError } from "../../src/protocol/errors.ts";
import type { Requests, WireError } from "../../src/protocol/messages.ts";
import { grantAllIce, grantIce } from "../ice.ts";
import { CODE_ATTEMPTS } from "../limits.ts";
import { CODE_SHAPE, parseCode, randomCode } from "../lobby/codes.ts";
import { type Command, NOT_FOUND, newLobby } from "../lobby/rules.ts";
import { digest, ID_LENGTH } from "../secrets.ts";
import type { Context } from "./context.ts";
import type { CheckedRequest } from "./parse.ts";
import type { Room } from "./rooms.ts";
import type { Session } from "./session.ts";
import type { Wire } from "./wire.ts";

export interface Call {
  context: Context;
  session: Session;
  wire: Wire;
  /** A callback rather than a return value, so that no update can slip in between a view and its reply. */
  reply(result: Requests[keyof Requests]["result"]): void;
}

type Body<T> = Extract<CheckedRequest, { type: T }>;

export async function handleRequest(call: Call, request: CheckedRequest): Promise<void> {
  switch (request.type) {
    case "create":
      return create(call, request);
    case "join":
      return isIn(call.session, request.lobby) ? join(call, request) : limitGuesses(call, () => join(call, request));
    case "leave":
      return leave(call, request);
    case "ice":
      return ice(call);
    case "report":
      return command(call, request.lobby, { type: "report", id: call.session.id, report: request.report ?? null });
    case "succession":
      return command(call, request.lobby, { type: "succession", id: call.session.id, seats: request.seats });
    case "handover":
      return command(call, request.lobby, { type: "handover", id: call.session.id, to: request.to });
    case "suspect":
      call.session.rooms.get(request.lobby)?.probeHost(call.session);
      return call.reply(null);
  }
}

async function create(call: Call, { type: _, request, password, features, ...options }: Body<"create">): Promise<void> {
  const { context, session } = call;
  // The id follows from the request's number, so a repeat finds the same lobby on whichever server it reaches.
  const id = digest(session.secretDigest, `lobby ${request}`).slice(0, ID_LENGTH);
  const settings = { ...options, id, passwordDigest: digestPassword(id, password) };
  await session.reserve(id);
  for (let attempt = 0; attempt < CODE_ATTEMPTS; attempt++) {
    const result = await context.store.createLobby(
      newLobby({ ...session.profile, features }, { ...settings, code: randomCode() }),
    );
    if (result === "code_taken") continue;
    const room = await session.follow(id);
    if (room && seat(call, room)) return;
    if (room) await session.unfollow(room);
    throw new PeerlaneError("conflict", "This request number made a lobby that you have left. Use a new number.");
  }
  throw new PeerlaneError("internal", "The server found no free lobby code. Try again.");
}

async function join(call: Call, { lobby, password, data, features, canHost }: Body<"join">): Promise<void> {
  const { context, session } = call;
  const id = await findLobbyId(context, lobby);
  await session.reserve(id);
  const room = await session.follow(id);
  if (!room) throw toError(NOT_FOUND);
  const passwordDigest = digestPassword(id, password);
  const client = { ...session.profile, features, canHost };
  const outcome = await context.store.apply(id, { type: "join", client, passwordDigest, data });
  if (!("error" in outcome) && seat(call, room)) return;
  await session.unfollow(room);
  throw toError("error" in outcome ? outcome.error : NOT_FOUND);
}

async function leave({ context, session, reply }: Call, { lobby, seat }: Body<"leave">): Promise<void> {
  const room = session.rooms.get(lobby);
  if (room?.seatOf(session) === seat) {
    await context.store.apply(lobby, { type: "leave", id: session.id, seat, reason: "left" });
    await session.unfollow(room);
  }
  reply(null);
}

async function command({ context, session, reply }: Call, lobby: string, command: Command): Promise<void> {
  const outcome = session.rooms.has(lobby) ? await context.store.apply(lobby, command) : { error: NOT_FOUND };
  if ("error" in outcome) throw toError(outcome.error);
  reply(null);
}

function ice({ context, session, wire, reply }: Call): void {
  if (![...session.rooms.values()].some((room) => room.hasMember(session.id))) {
    throw new PeerlaneError("forbidden", "Relay credentials are for lobby members. Create or join a lobby first.");
  }
  // Not awaited, so that a slow `iceServers` function holds up none of the client's other requests.
  if (context.ice.provider) void grantAllIce(context.ice, session, wire).then(reply);
  else reply(grantIce(context.ice, session, wire));
}

/** Replies with the lobby's view, unless the client is not a member. */
function seat({ context, session, wire, reply }: Call, room: Room): boolean {
  const lobby = room.admit(session);
  if (lobby) reply({ lobby, ice: grantIce(context.ice, session, wire) });
  return lobby !== undefined;
}

async function findLobbyId({ store }: Context, typed: string): Promise<string> {
  const code = parseCode(typed);
  if (!code) {
    if (typed.length === ID_LENGTH) return typed;
    throw new PeerlaneError("lobby_not_found", `That is not a lobby code. ${CODE_SHAPE}`);
  }
  const id = await store.resolveCode(code);
  if (!id) throw toError(NOT_FOUND);
  return id;
}

/** A member is not guessing, and its repeated join must not fail because others on its address are. */
function isIn(session: Session, typed: string): boolean {
  const code = parseCode(typed);
  return [...session.rooms.values()].some(
    (room) => (code ? room.code === code : room.id === typed) && room.hasMember(session.id),
  );
}

/** Over the limit even a right guess is refused, or the limit would hide nothing. */
async function limitGuesses({ context, session, wire }: Call, attempt: () => Promise<void>): Promise<void> {
  if (!session.rates.guess.hasToken() || !context.guesses.allows(wire.remoteAddress)) {
    throw new PeerlaneError("rate_limited", "Too many wrong codes or passwords. Wait a minute and try again.");
  }
  try {
    await attempt();
  } catch (error) {
    if (error instanceof PeerlaneError && (error.code === "lobby_not_found" || error.code === "wrong_password")) {
      session.rates.guess.take();
      context.guesses.count(wire.remoteAddress);
    }
    throw error;
  }
}

/** An empty password is none, as a blank form field is. Keyboards differ in how they compose accents. */
function digestPassword(lobbyId: string, password: string | undefined): string | null {
  return password ? digest(lobbyId, password.normalize("NFC")) : null;
}

function toError({ code, message }: WireError): PeerlaneError {
  return new PeerlaneError(code, message);
}
