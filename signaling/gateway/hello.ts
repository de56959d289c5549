// Answers a hello with a new session, or with the one that it resumes.
import { PeerlaneError } from "../../src/protocol/errors.ts";
import { changesOf } from "../operator/answers.ts";
import { playerInfo } from "../operator/info.ts";
import { clientIdOf, digest, matchesDigest, randomId, randomSecret } from "../secrets.ts";
import type { Identity, SessionRecord } from "../store/store.ts";
import { refuseBanned } from "./bans.ts";
import type { Context } from "./context.ts";
import { text } from "./fields.ts";
import type { Arrival } from "./logins.ts";
import type { CheckedHello } from "./parse.ts";
import { sessionExpired } from "./seats.ts";
import { Session } from "./session.ts";
import { takeOver } from "./takeover.ts";
import type { Wire } from "./wire.ts";

export function greet(context: Context, arrival: Arrival, hello: CheckedHello): Promise<Session> {
  return hello.resume ? resume(context, arrival.wire, hello.resume) : begin(context, arrival, hello);
}

async function begin(context: Context, arrival: Arrival, hello: CheckedHello): Promise<Session> {
  const { wire } = arrival;
  let identity = await awaitTurn(context, arrival, hello);
  try {
    identity = await signingIn(context, () => vet(context, wire, identity));
  } finally {
    context.logins.entered();
  }
  // Others may have got in meanwhile.
  requireRoom(context);
  const { id } = identity;
  const secret = randomSecret();
  const record = { identity, secretDigest: digest(id, secret), lobbies: [] };
  return open(context, record, async (session) => {
    await context.store.createSession(record, session);
    // Again once the session is stored, so that a ban which comes at this moment finds it, or is found.
    await refuseBanned(context.store, identity).catch(async (error) => {
      await session.end("kicked");
      throw error;
    });
    await session.attach(wire, secret);
    void context.operator.tell("connect", () => ({ player: playerInfo(identity) }));
  });
}

function requireRoom({ sessions, limits }: Context): void {
  if (sessions.size < limits.clients) return;
  throw new PeerlaneError("rate_limited", `The server is full (${limits.clients} clients). Try again later.`);
}

/** The token is checked before the queue, whose exemption depends on it, and once only: it may expire in the wait. */
async function awaitTurn(context: Context, arrival: Arrival, hello: CheckedHello): Promise<Identity> {
  const { logins, signIns, limits, authenticator, sessions, log } = context;
  const id = randomId();
  const place = hello.place ? logins.reclaim(hello.place) : undefined;
  if (place) {
    const { identity, called } = place.value;
    if (called) {
      // Its welcome never arrived, so nobody can use that session.
      const lost = sessions.get(identity.id);
      lost?.wire?.drop();
      lost?.queue.run(() => lost.end("lost")).catch((err) => log.error({ err }, "could not end a session"));
      const { playerId } = identity;
      const renamed = playerId === identity.id ? { id, playerId: id } : { id: clientIdOf(playerId, id) };
      place.value.identity = { ...identity, ...renamed };
    }
    await logins.wait(arrival, place);
    return place.value.identity;
  }

  if (!logins.waitsForRoom) requireRoom(context);
  if (signIns.waiting >= limits.pendingSignIns) {
    throw new PeerlaneError("rate_limited", `${limits.pendingSignIns} clients are signing in already. Try again soon.`);
  }
  const { game = "", version = "", name = "", relay = "auto" } = hello;
  const guest = { id, playerId: id, game, version, name, relay, claims: null, expiresAt: null };
  const identity = await signingIn(context, async () => {
    const known = await authenticator.identify(guest, hello.token);
    await refuseBanned(context.store, known);
    return known;
  });
  await logins.enter(arrival, identity);
  return identity;
}

/** Counted until the operator's code ends, so that hanging up makes no room for another check. */
async function signingIn({ signIns }: Context, check: () => Promise<Identity>): Promise<Identity> {
  signIns.waiting++;
  try {
    return await check();
  } finally {
    signIns.waiting--;
  }
}

async function vet({ operator }: Context, wire: Wire, identity: Identity): Promise<Identity> {
  const hook = operator.before.connect;
  if (!hook) return identity;
  return operator.run("before.connect hook", async (signal) => {
    const verdict = await hook({
      player: playerInfo(identity),
      request: { name: identity.name },
      address: wire.remoteAddress,
      signal,
    });
    return { ...identity, name: text.parse(changesOf(verdict, ["name"]).name ?? identity.name).toWellFormed() };
  });
}

async function resume(context: Context, wire: Wire, claim: NonNullable<CheckedHello["resume"]>): Promise<Session> {
  const { store, sessions } = context;
  // Until the store has been read again, there is no knowing what it still holds.
  if (store.availableForMs === 0)
    throw new PeerlaneError("unavailable", "The server cannot reach its database. Try again.");
  if (claim.instance !== store.instance) {
    const message =
      "The server has restarted and forgotten its lobbies. Direct links go on, but nobody can join them. To let others in, connect again and make a new lobby.";
    throw new PeerlaneError("server_restarted", message);
  }
  const record = await store.getSession(claim.id);
  if (!record || !matchesDigest(claim.id, claim.secret, record.secretDigest)) throw sessionExpired();

  if (context.closed) throw closing();
  const session =
    sessions.get(claim.id) ?? (await takeOver(context, record, (holder) => store.takeSession(claim.id, holder)));
  if (!session) throw sessionExpired();
  await session.queue.run(() => session.attach(wire, claim.secret));
  return session;
}

export function closing(): PeerlaneError {
  return new PeerlaneError("unavailable", "The server is closing. Connect again in a moment.");
}

async function open(context: Context, record: SessionRecord, setUp: (it: Session) => Promise<void>): Promise<Session> {
  if (context.closed || context.draining) throw closing();
  const session = new Session(context, record);
  try {
    await session.queue.run(() => setUp(session));
    return session;
  } catch (error) {
    await session.dispose();
    throw error;
  }
}
