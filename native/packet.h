// Reads and writes the few packet shapes that the loop handles itself. No state and no I/O.
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// The most that wrapping adds before a payload (a Data indication for an IPv6 peer), and after it (padding).
enum { HEADROOM = 48, TAILROOM = 3 };

// Has no padding, and an IPv4 address leaves its last twelve bytes zero, so that memcmp compares these.
typedef struct {
  uint8_t bytes[16];
  uint16_t is_v6;
} Address;

typedef struct {
  Address address;
  uint16_t port;
} Endpoint;

typedef struct {
  uint8_t *data;
  size_t length;
} Bytes;

// False for anything but a whole ChannelData message (RFC 8656 section 12.4). The payload is a view of the packet.
bool read_channel_data(Bytes packet, uint16_t *channel, Bytes *payload);

// Looks at the type alone: TypeScript parses the rest.
bool is_send_indication(Bytes packet);

// Both wrap a payload where it lies, which takes HEADROOM before it and TAILROOM after it.
Bytes wrap_channel_data(Bytes payload, uint16_t channel);
Bytes wrap_data_indication(Bytes payload, const Endpoint *peer, const uint8_t transaction_id[12]);
