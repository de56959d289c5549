// Look-ups and changes in the table. Expiry follows signaling/relay/allocation.ts.
#include "table.h"

#include <stdlib.h>
#include <string.h>

#define SAME(a, b) (memcmp((a), (b), sizeof *(a)) == 0)

// Seeded, because clients choose their own ports and could otherwise crowd one bucket.
static size_t bucket_of(const Table *table, const Endpoint *client) {
  uint32_t words[sizeof *client / 4];
  memcpy(words, client, sizeof words);
  uint64_t hash = table->hash_seed;
  for (size_t i = 0; i < sizeof words / 4; i++) {
    hash = (hash ^ words[i]) * 0x9e3779b97f4a7c15u;
    hash ^= hash >> 32;
  }
  return hash % CLIENT_BUCKETS;
}

static void unlink_client(Table *table, Allocation *allocation) {
  Allocation **link = &table->by_client[bucket_of(table, &allocation->client)];
  while (*link && *link != allocation) link = &(*link)->next_in_bucket;
  if (*link) *link = allocation->next_in_bucket;
}

Allocation *table_add(Table *table, uint16_t port, int socket) {
  Allocation *allocation = table->by_port[port] ? NULL : calloc(1, sizeof *allocation);
  if (!allocation) return NULL;
  allocation->socket = socket;
  allocation->relayed.port = port;
  return table->by_port[port] = allocation;
}

void table_assign(Table *table, Allocation *allocation, const Endpoint *client, int64_t expires_at) {
  unlink_client(table, allocation);
  allocation->client = *client;
  allocation->expires_at = expires_at;
  if (client->port == 0) return;
  Allocation **bucket = &table->by_client[bucket_of(table, client)];
  allocation->next_in_bucket = *bucket;
  *bucket = allocation;
}

void table_remove(Table *table, Allocation *allocation) {
  unlink_client(table, allocation);
  table->by_port[allocation->relayed.port] = NULL;
  free(allocation->permissions);
  free(allocation->channels);
  free(allocation);
}

void table_permit(Allocation *allocation, Permission permission, int64_t now_ms) {
  Permission *list = realloc(allocation->permissions, (allocation->permission_count + 1) * sizeof *list);
  if (!list) return;
  size_t kept = 0;
  for (size_t i = 0; i < allocation->permission_count; i++) {
    if (now_ms < list[i].expires_at && !SAME(&list[i].address, &permission.address)) list[kept++] = list[i];
  }
  list[kept] = permission;
  allocation->permissions = list;
  allocation->permission_count = kept + 1;
}

void table_bind(Allocation *allocation, Channel channel, int64_t now_ms) {
  Channel *list = realloc(allocation->channels, (allocation->channel_count + 1) * sizeof *list);
  if (!list) return;
  size_t kept = 0;
  for (size_t i = 0; i < allocation->channel_count; i++) {
    bool replaced = list[i].number == channel.number || SAME(&list[i].peer, &channel.peer);
    if (now_ms < list[i].expires_at && !replaced) list[kept++] = list[i];
  }
  list[kept] = channel;
  allocation->channels = list;
  allocation->channel_count = kept + 1;
}

static Allocation *unless_expired(const Table *table, Allocation *allocation, int64_t now_ms) {
  if (!allocation || now_ms < allocation->expires_at) return allocation;
  bool abandoned = now_ms - allocation->used_at >= table->limits.abandoned_after_ms;
  return abandoned || now_ms >= allocation->expires_at + table->limits.grace_ms ? NULL : allocation;
}

Allocation *table_of_client(const Table *table, const Endpoint *client, int64_t now_ms) {
  Allocation *allocation = table->by_client[bucket_of(table, client)];
  while (allocation && !SAME(&allocation->client, client)) allocation = allocation->next_in_bucket;
  return unless_expired(table, allocation, now_ms);
}

Allocation *table_on_port(const Table *table, uint16_t port, int64_t now_ms) {
  return unless_expired(table, table->by_port[port], now_ms);
}

Allocation *table_at(const Table *table, const Endpoint *relayed, int64_t now_ms) {
  Allocation *allocation = table_on_port(table, relayed->port, now_ms);
  return allocation && SAME(&allocation->relayed, relayed) ? allocation : NULL;
}

const Permission *permission_for(const Allocation *allocation, const Address *address, int64_t now_ms) {
  for (size_t i = 0; i < allocation->permission_count; i++) {
    const Permission *permission = &allocation->permissions[i];
    if (SAME(&permission->address, address) && now_ms < permission->expires_at) return permission;
  }
  return NULL;
}

const Channel *channel_numbered(const Allocation *allocation, uint16_t number, int64_t now_ms) {
  for (size_t i = 0; i < allocation->channel_count; i++) {
    const Channel *channel = &allocation->channels[i];
    if (channel->number == number && now_ms < channel->expires_at) return channel;
  }
  return NULL;
}

const Channel *channel_to(const Allocation *allocation, const Endpoint *peer, int64_t now_ms) {
  for (size_t i = 0; i < allocation->channel_count; i++) {
    const Channel *channel = &allocation->channels[i];
    if (SAME(&channel->peer, peer) && now_ms < channel->expires_at) return channel;
  }
  return NULL;
}

bool table_has_room(const Table *table, uint16_t account, int64_t steady_ns) {
  return table->accounts[account] <= steady_ns && table->overall <= steady_ns;
}

static void spend(Budget *budget, double cost_ns, int64_t earliest) {
  int64_t seen = *budget;
  while (!atomic_compare_exchange_weak(budget, &seen, (seen > earliest ? seen : earliest) + (int64_t)cost_ns)) {
  }
}

bool table_charge(Table *table, uint16_t account, size_t bytes, int64_t steady_ns) {
  if (!table_has_room(table, account, steady_ns)) return false;
  const Limits *limits = &table->limits;
  double charged = (double)(bytes > limits->min_charge_bytes ? bytes : limits->min_charge_bytes);
  spend(&table->accounts[account], charged * limits->user_ns_per_byte, steady_ns - limits->burst_ns);
  spend(&table->overall, charged * limits->ns_per_byte, steady_ns - limits->burst_ns);
  return true;
}
