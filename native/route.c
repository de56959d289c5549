// The path of relayed data (RFC 8656 sections 11.3 and 12.5 to 12.7).
#include "route.h"

static const Route DROPPED = {.action = DROP};

// Nothing answers an indication, so its id need not be secret, and Marsaglia's xorshift will do.
static uint64_t next_random(uint64_t *state) {
  *state ^= *state << 13;
  *state ^= *state >> 7;
  return *state ^= *state << 17;
}

static bool crosses_network(const Permission *permission, uint16_t port) {
  return permission && permission->reachable && port != 0 && port != permission->barred_port;
}

// TypeScript charges for what it forwards. Looking first keeps a user who is over quota off its thread.
static Route data_for_typescript(const Table *table, const Allocation *owner, Time now) {
  if (!table_has_room(table, owner->account, now.steady_ns)) return DROPPED;
  return (Route){.action = TO_TYPESCRIPT, .owner = owner};
}

static Route to_client(Table *table, const Allocation *owner, const Allocation *to, const Endpoint *peer,
                       Bytes payload, Time now, uint64_t *random) {
  if (to->client.port == 0) return data_for_typescript(table, owner, now);
  if (!table_charge(table, owner->account, payload.length, now.steady_ns)) return DROPPED;

  const Channel *channel = channel_to(to, peer, now.ms);
  if (channel) return (Route){TO_CLIENT, owner, to->client, wrap_channel_data(payload, channel->number), payload.length};
  uint64_t id[2];
  for (int i = 0; i < 2; i++) id[i] = next_random(random);
  return (Route){TO_CLIENT, owner, to->client, wrap_data_indication(payload, peer, (uint8_t *)id), payload.length};
}

Route route_from_client(Table *table, const Endpoint *client, Bytes packet, Time now, uint64_t *random) {
  Allocation *from = table_of_client(table, client, now.ms);
  uint16_t number;
  Bytes payload;
  if (is_send_indication(packet)) return from ? data_for_typescript(table, from, now) : DROPPED;
  if (!read_channel_data(packet, &number, &payload)) return (Route){.action = TO_TYPESCRIPT, .owner = from};
  if (!from) return DROPPED;

  const Channel *channel = channel_numbered(from, number, now.ms);
  const Permission *permission = channel ? permission_for(from, &channel->peer.address, now.ms) : NULL;
  // Clients send data right behind a ChannelBind, which may still be waiting for TypeScript.
  if (!permission) return data_for_typescript(table, from, now);
  atomic_store_explicit(&from->used_at, now.ms, memory_order_relaxed);

  const Allocation *neighbour = table_at(table, &channel->peer, now.ms);
  if (neighbour) {
    if (!permission_for(neighbour, &from->relayed.address, now.ms)) return DROPPED;
    return to_client(table, from, neighbour, &from->relayed, payload, now, random);
  }
  if (!crosses_network(permission, channel->peer.port)) return DROPPED;
  if (!table_charge(table, from->account, payload.length, now.steady_ns)) return DROPPED;
  return (Route){TO_PEER, from, channel->peer, payload, payload.length};
}

Route route_from_peer(Table *table, uint16_t port, const Endpoint *peer, Bytes payload, Time now, uint64_t *random) {
  const Allocation *to = table_on_port(table, port, now.ms);
  if (!to || !crosses_network(permission_for(to, &peer->address, now.ms), peer->port)) return DROPPED;
  return to_client(table, to, to, peer, payload, now, random);
}
