// Answers a hello with a new session, or with the one that it resumes.
import { PeerlaneError } from "../../src/protocol/errors.ts";
import { playerInfo } from "../operator/info.ts";
import { digest, matchesDigest, randomId, randomSecret } from "../secrets.ts";
import type { Identity, SessionRecord } from "../store/store.ts";
import type { Context } from "./context.ts";
import { text } from "./fields.ts";
import type { CheckedHello } from "./parse.ts";
import { Session, sessionExpired } from "./session.ts";
import type { Wire } from "./wire.ts";

export function greet(context: Context, wire: Wire, hello: CheckedHello): Promise<Session> {
  return hello.resume ? resume(context, wire, hello.resume) : begin(context, wire, hello);
}

async function begin(context: Context, wire: Wire, hello: CheckedHello): Promise<Session> {
  if (context.sessions.size >= context.limits.clients) {
    throw new PeerlaneError("rate_limited", `The server is full (${context.limits.clients} clients). Try again later.`);
  }
  const { game = "", version = "", name = "", relay = "auto" } = hello;
  const id = randomId();
  const secret = randomSecret();
  const guest = { id, playerId: id, game, version, name, relay, claims: null, expiresAt: null };
  const identity = await vet(context, wire, await context.authenticator.identify(guest, hello.token));
  const record = { identity, secretDigest: digest(id, secret), lobbies: [] };
  return open(context, record, async (session) => {
    await context.store.createSession(record, session);
    await session.attach(wire, secret);
    void context.operator.tell("connect", () => ({ player: playerInfo(identity) }));
  });
}

async function vet({ operator }: Context, wire: Wire, identity: Identity): Promise<Identity> {
  const hook = operator.before.connect;
  if (!hook) return identity;
  return operator.run("before.connect hook", async (signal) => {
    const changes = await hook({
      player: playerInfo(identity),
      request: { name: identity.name },
      address: wire.remoteAddress,
      signal,
    });
    return { ...identity, name: text.parse(changes?.name ?? identity.name) };
  });
}

async function resume(context: Context, wire: Wire, claim: NonNullable<CheckedHello["resume"]>): Promise<Session> {
  const { store, sessions } = context;
  if (claim.instance !== store.instance) {
    const message = "The server has restarted and forgotten its lobbies. Connect again and make a new lobby.";
    throw new PeerlaneError("server_restarted", message);
  }
  const record = await store.getSession(claim.id);
  if (!record || !matchesDigest(claim.id, claim.secret, record.secretDigest)) throw sessionExpired();

  const local = sessions.get(claim.id);
  if (local) {
    await local.queue.run(() => local.attach(wire, claim.secret));
    return local;
  }
  return open(context, record, async (session) => {
    const taken = await store.takeSession(claim.id, session);
    if (!taken) throw sessionExpired();
    for (const lobby of taken.lobbies) await session.follow(lobby);
    await session.attach(wire, claim.secret);
  });
}

async function open(context: Context, record: SessionRecord, setUp: (it: Session) => Promise<void>): Promise<Session> {
  if (context.closed) throw new PeerlaneError("closed", "The server is closing. Connect again later.");
  const session = new Session(context, record);
  try {
    await session.queue.run(() => setUp(session));
    return session;
  } catch (error) {
    await session.dispose();
    throw error;
  }
}
