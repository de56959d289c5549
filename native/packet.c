// The wire formats of ChannelData and of the Data indication.
#include "packet.h"

#include <string.h>

enum {
  CHANNEL_HEADER_BYTES = 4,
  STUN_HEADER_BYTES = 20,
  ATTRIBUTE_HEADER_BYTES = 4,
  SEND_INDICATION = 0x0016,
  DATA_INDICATION = 0x0017,
  ATTRIBUTE_XOR_PEER_ADDRESS = 0x0012,
  ATTRIBUTE_DATA = 0x0013,
};
static const uint8_t MAGIC_COOKIE[4] = {0x21, 0x12, 0xa4, 0x42};

static uint16_t get16(const uint8_t *at) { return (uint16_t)(at[0] << 8 | at[1]); }

static uint8_t *put16(uint8_t *at, size_t value) {
  at[0] = (uint8_t)(value >> 8);
  at[1] = (uint8_t)value;
  return at + 2;
}

bool read_channel_data(Bytes packet, uint16_t *channel, Bytes *payload) {
  if (packet.length < CHANNEL_HEADER_BYTES) return false;
  *channel = get16(packet.data);
  *payload = (Bytes){packet.data + CHANNEL_HEADER_BYTES, get16(packet.data + 2)};
  return *channel >= 0x4000 && *channel <= 0x7fff && payload->length <= packet.length - CHANNEL_HEADER_BYTES;
}

bool is_send_indication(Bytes packet) {
  return packet.length >= STUN_HEADER_BYTES && get16(packet.data) == SEND_INDICATION;
}

Bytes wrap_channel_data(Bytes payload, uint16_t channel) {
  uint8_t *start = payload.data - CHANNEL_HEADER_BYTES;
  put16(put16(start, channel), payload.length);
  return (Bytes){start, CHANNEL_HEADER_BYTES + payload.length};
}

Bytes wrap_data_indication(Bytes payload, const Endpoint *peer, const uint8_t transaction_id[12]) {
  size_t address_bytes = peer->address.is_v6 ? 16 : 4;
  size_t head = STUN_HEADER_BYTES + ATTRIBUTE_HEADER_BYTES + 4 + address_bytes + ATTRIBUTE_HEADER_BYTES;
  size_t padding = (4 - payload.length % 4) % 4;
  Bytes message = {payload.data - head, head + payload.length + padding};

  // A length that overflows its field is too large for UDP as well, so that message is never sent.
  uint8_t *mask = put16(put16(message.data, DATA_INDICATION), message.length - STUN_HEADER_BYTES);
  memcpy(mask, MAGIC_COOKIE, 4);
  memcpy(mask + 4, transaction_id, 12);

  // RFC 8489 section 14.2.
  uint8_t *at = put16(put16(message.data + STUN_HEADER_BYTES, ATTRIBUTE_XOR_PEER_ADDRESS), 4 + address_bytes);
  at = put16(put16(at, peer->address.is_v6 ? 2 : 1), peer->port ^ get16(mask));
  for (size_t i = 0; i < address_bytes; i++) *at++ = peer->address.bytes[i] ^ mask[i];

  put16(put16(at, ATTRIBUTE_DATA), payload.length);
  memset(payload.data + payload.length, 0, padding);
  return message;
}
