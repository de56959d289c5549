// Binding: tells a client the address that it is seen from (RFC 8489 section 6.3.1).

import { Attr, xorAddress } from "../../../src/stun/attributes.ts";
import type { Message } from "../../../src/stun/message.ts";
import type { Endpoint } from "../loop.ts";
import type { Outcome } from "./request.ts";

export function binding(message: Message, client: Endpoint): Outcome {
  return [xorAddress(Attr.xorMappedAddress, client, message.transactionId)];
}
