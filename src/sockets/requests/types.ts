// The public types of requests.
import type { PeerlaneError } from "../../protocol/errors.ts";

/** What a handler is told besides the body. */
export interface RequestContext {
  /** The id of the member that asks. */
  readonly from: string;
  /** Aborts if the caller cancels, runs out of time or leaves. Its `reason` is a `PeerlaneError`. */
  readonly signal: AbortSignal;
}

/** Answers with a value, or with an async iterable to stream. `Body` is not checked at run time. */
export type RequestHandler<Body = unknown, Answer = unknown> = (
  body: Body,
  context: RequestContext,
) => Answer | Promise<Answer>;

/** How one member answered `requestAll`. */
export type MemberAnswer<Answer = unknown> =
  { from: string; ok: true; value: Answer } | { from: string; ok: false; error: PeerlaneError };
