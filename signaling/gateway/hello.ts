// Answers a hello with a new session, or with the one that it resumes.
import { PeerlaneError } from "../../src/protocol/errors.ts";
import { changesOf } from "../operator/answers.ts";
import { playerInfo } from "../operator/info.ts";
import { digest, matchesDigest, randomId, randomSecret } from "../secrets.ts";
import type { Identity, SessionRecord } from "../store/store.ts";
import type { Context } from "./context.ts";
import { text } from "./fields.ts";
import type { CheckedHello } from "./parse.ts";
import { sessionExpired } from "./seats.ts";
import { Session } from "./session.ts";
import { takeOver } from "./takeover.ts";
import type { Wire } from "./wire.ts";

export function greet(context: Context, wire: Wire, hello: CheckedHello): Promise<Session> {
  return hello.resume ? resume(context, wire, hello.resume) : begin(context, wire, hello);
}

async function begin(context: Context, wire: Wire, hello: CheckedHello): Promise<Session> {
  requireRoom(context);
  const { game = "", version = "", name = "", relay = "auto" } = hello;
  const id = randomId();
  const secret = randomSecret();
  const guest = { id, playerId: id, game, version, name, relay, claims: null, expiresAt: null };
  const identity = await signIn(context, wire, guest, hello.token);
  // Others may have got in meanwhile.
  requireRoom(context);
  const record = { identity, secretDigest: digest(id, secret), lobbies: [] };
  return open(context, record, async (session) => {
    await context.store.createSession(record, session);
    await session.attach(wire, secret);
    void context.operator.tell("connect", () => ({ player: playerInfo(identity) }));
  });
}

function requireRoom({ sessions, limits }: Context): void {
  if (sessions.size < limits.clients) return;
  throw new PeerlaneError("rate_limited", `The server is full (${limits.clients} clients). Try again later.`);
}

/** Counted until the operator's code ends, so that hanging up makes no room for another check. */
async function signIn(context: Context, wire: Wire, guest: Identity, token: string | undefined): Promise<Identity> {
  const { signIns, limits, authenticator } = context;
  if (signIns.waiting >= limits.pendingSignIns) {
    throw new PeerlaneError("rate_limited", `${limits.pendingSignIns} clients are signing in already. Try again soon.`);
  }
  signIns.waiting++;
  try {
    return await vet(context, wire, await authenticator.identify(guest, token));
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

function closing(): PeerlaneError {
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
