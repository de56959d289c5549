// ChannelBind: gives a peer a number, for data with a four-byte header (RFC 8656 section 12.2).

import { Attr, readXorAddress } from "../../../src/stun/attributes.ts";
import { isChannelNumber } from "../../../src/stun/channel-data.ts";
import { find } from "../../../src/stun/message.ts";
import type { Allocation } from "../allocation.ts";
import { type Outcome, refusalOf, type TurnRequest } from "./request.ts";

export function channelBind(request: TurnRequest, allocation: Allocation): Outcome {
  const { message, now } = request;
  const value = find(message, Attr.channelNumber);
  const peer = readXorAddress(find(message, Attr.xorPeerAddress), message.transactionId);
  if (value?.length !== 4 || !peer) return 400;
  const number = value.readUInt16BE();
  if (!isChannelNumber(number)) return 400;

  const refusal = refusalOf(peer, request, allocation);
  if (refusal) return refusal;

  const result = allocation.bind(number, peer, now);
  if (result === "conflict") return 400;
  return result === "full" ? 508 : [];
}
