// Calls the operator's `iceServers` function, so that nothing it does can fail or hold up a request.
import type { Logger } from "pino";
import { z } from "zod";
import type { IceGrant, IceServer } from "../src/protocol/messages.ts";
import { readIceUrl } from "../src/stun/urls.ts";
import { ICE_FUNCTION_MS, ICE_FUNCTION_RETRY_MS, MAX_ICE_SERVERS } from "./limits.ts";

/** What an `iceServers` function is told. */
export interface IceServersRequest {
  clientId: string;
  game: string;
  /** The IP address that the client's connection came from. */
  address: string;
  /** How long the credentials must stay valid. */
  ttlMs: number;
  /** Aborted when the server stops waiting, after a second. */
  signal: AbortSignal;
}

type Listed = readonly { urls: string | readonly string[]; username?: string; credential?: string }[];

/** Gives more STUN and TURN servers for one client, in the form of the W3C's RTCIceServer. */
export type IceServersFunction = (request: IceServersRequest) => Listed | Promise<Listed>;

const url = z.string().transform((text, context) => {
  const read = readIceUrl(text);
  if (!read) context.addIssue("not a stun:, turn: or turns: URL");
  return read ?? z.NEVER;
});
/** The most that a STUN USERNAME holds (RFC 8489 section 14.3). */
const login = z.string().max(508).nullish();
const resultSchema = z
  .array(
    z
      .object({
        urls: z.preprocess((urls) => [urls].flat(), z.array(url).max(MAX_ICE_SERVERS)),
        username: login,
        credential: login,
      })
      .refine(
        ({ urls, username, credential }) => (username && credential) || !urls.some(({ relays }) => relays),
        "a TURN server needs a username and a credential",
      ),
  )
  .max(MAX_ICE_SERVERS);

interface Answer {
  ready: Promise<void>;
  /** Unset while the function runs. */
  servers?: IceServer[];
  renewAt: number;
  expiresAt: number;
}

type Asker = Pick<IceServersRequest, "clientId" | "game" | "address">;

export class IceFunction {
  private readonly provide: IceServersFunction;
  private readonly ttlMs: number;
  private readonly log: Logger;
  /** By session, so that a client that asks again and again costs the provider one call. */
  private readonly answers = new WeakMap<object, Answer>();

  constructor(provide: IceServersFunction, ttlMs: number, log: Logger) {
    this.provide = provide;
    this.ttlMs = ttlMs;
    this.log = log;
  }

  /** What is known now. While the function runs that is nothing, with a life of 0 so that the client asks again. */
  peek(session: object, asker: Asker): IceGrant {
    return grantOf(this.answerFor(session, asker));
  }

  /** Waits for the function or its deadline. Never rejects. */
  async get(session: object, asker: Asker): Promise<IceGrant> {
    const answer = this.answerFor(session, asker);
    await answer.ready;
    return grantOf(answer);
  }

  private answerFor(session: object, asker: Asker): Answer {
    const known = this.answers.get(session);
    if (known && Date.now() < known.renewAt) return known;
    const ready = this.call(asker).then((servers) => {
      // Clients renew halfway through a grant's life.
      const halfMs = servers ? this.ttlMs / 2 : ICE_FUNCTION_RETRY_MS;
      answer.servers = servers ?? [];
      answer.renewAt = Date.now() + halfMs;
      answer.expiresAt = answer.renewAt + halfMs;
    });
    const answer: Answer = { ready, renewAt: Infinity, expiresAt: 0 };
    this.answers.set(session, answer);
    return answer;
  }

  private async call(asker: Asker): Promise<IceServer[] | undefined> {
    const { provide, ttlMs } = this;
    const deadline = new AbortController();
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<never>((_, reject) => {
      timer = setTimeout(() => {
        reject(new Error(`It gave no result within ${ICE_FUNCTION_MS} ms.`));
        deadline.abort();
      }, ICE_FUNCTION_MS).unref();
    });
    try {
      return readResult(await Promise.race([provide({ ...asker, ttlMs, signal: deadline.signal }), late]));
    } catch (err) {
      this.log.warn({ err, client: asker.clientId }, "the iceServers function failed; going on without its servers");
      return undefined;
    } finally {
      clearTimeout(timer);
    }
  }
}

function grantOf({ servers = [], expiresAt }: Answer): IceGrant {
  return { servers, ttlMs: Math.max(0, Math.floor(expiresAt - Date.now())) };
}

/** STUN is listed apart from TURN, since a client that wants no relay leaves out whatever has a credential. */
function readResult(result: unknown): IceServer[] {
  const parsed = resultSchema.safeParse(result);
  if (!parsed.success) throw new Error(`Its result is not a list of ICE servers. ${z.prettifyError(parsed.error)}`);
  return parsed.data
    .flatMap(({ urls, username, credential }): IceServer[] => {
      const those = (relays: boolean) => urls.filter((each) => each.relays === relays).map(({ text }) => text);
      return [{ urls: those(false) }, { urls: those(true), username: username ?? "", credential: credential ?? "" }];
    })
    .filter(({ urls }) => urls.length > 0);
}
