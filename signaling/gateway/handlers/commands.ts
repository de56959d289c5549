// Requests that are a member's commands to its lobby.
import { PeerlaneError } from "../../../src/protocol/errors.ts";
import { accepted } from "../../lobbies.ts";
import { NOT_FOUND } from "../../lobby/membership.ts";
import { applyCommand, type Command } from "../../lobby/rules.ts";
import { findMember, type Lobby } from "../../lobby/state.ts";
import { attributeKey, DEFAULT_RESERVE_MS, findQueue } from "../../matchmaking/queues.ts";
import { lobbyInfo } from "../../operator/info.ts";
import { digestPassword, randomId } from "../../secrets.ts";
import type { CheckedRequest } from "../schemas.ts";
import { type Call, hasHook, vet } from "./call.ts";

type LobbyRequest = Exclude<Extract<CheckedRequest, { lobby: string }>, { type: "join" | "leave" | "decline" }>;

export async function command(call: Call, request: LobbyRequest): Promise<void> {
  const { context, session } = call;
  const { type, lobby: id } = request;
  const room = session.seats.rooms.get(id);
  if (!room?.lobby || !room.hasMember(session.id)) return void accepted(NOT_FOUND);
  const repeated = findMember(room.lobby, session.id)?.applied.includes(call.number);
  if (type === "chat" && !repeated && !session.rates.chat.take()) {
    throw new PeerlaneError(
      "rate_limited",
      `The server allows ${context.limits.chatsPerMinute} chat messages a minute. Slow down.`,
    );
  }

  if (type === "suspect") room.probeHost(session);
  else if (type === "renewCode")
    accepted(await context.lobbies.renewCode(id, { id: session.id, request: call.number }));
  else if (!hasHook(call, type)) accepted(await context.lobbies.apply(id, toCommand(call, request, room.lobby)));
  else {
    await context.operator.inTurn(id, async () => {
      const { before, lobby } = accepted(
        applyCommand(room.lobby, toCommand(call, request, room.lobby as Lobby), Date.now()),
      );
      if (lobby === before) return;
      const vetted = await vet<typeof request>(call, type, { lobby: lobbyInfo(before) });
      accepted(await context.lobbies.apply(id, toCommand(call, vetted, before)));
    });
  }
  call.reply(null);
}

function toCommand(
  { context, session, number }: Call,
  request: Exclude<LobbyRequest, { type: "suspect" | "renewCode" }>,
  lobby: Lobby,
): Command {
  const sender = { id: session.id, request: number };
  switch (request.type) {
    case "update": {
      const passwordDigest = request.password === undefined ? undefined : digestPassword(lobby.id, request.password);
      return { ...request, ...sender, password: undefined, passwordDigest } as Command;
    }
    case "revokeCode":
      return { type: "setCode", code: "", ...sender };
    case "report":
      return { type: "report", id: session.id, report: request.report ?? null };
    case "succession":
      return { type: "succession", id: session.id, seats: request.seats };
    case "queue": {
      const queue = findQueue(context.queues, request.queue);
      const attributes = attributeKey(queue, request.attributes);
      return {
        ...request,
        ...sender,
        ticket: randomId(),
        attributes,
        skill: request.skill ?? 0,
        teamSize: queue.teamSize,
      };
    }
    case "backfill": {
      const name = request.queue ?? lobby.origin?.queue;
      const queue = findQueue(context.queues, name);
      const origin = lobby.origin?.queue === name ? lobby.origin : null;
      const attributes = origin && !request.attributes ? origin.attributes : attributeKey(queue, request.attributes);
      return {
        type: "backfill",
        ...sender,
        queue: name as string,
        attributes,
        skill: request.skill ?? origin?.skill ?? 0,
      };
    }
    case "answerBackfill":
      return {
        ...request,
        ...sender,
        reserveMs: context.queues.get(lobby.backfill?.queue ?? "")?.reserveMs ?? DEFAULT_RESERVE_MS,
      };
    default:
      return { ...request, ...sender };
  }
}
