// The loop's copy of what TypeScript has granted, and the bandwidth budgets. No I/O and no clock.
// Threads may read it together, and change its atomic fields. Any other change needs the table to itself.
#pragma once
#include <stdatomic.h>

#include "packet.h"

enum { PORTS = 65536, ACCOUNTS = 65536, CLIENT_BUCKETS = 16384 };

typedef struct {
  // The clock of the TypeScript rules, for lifetimes.
  int64_t ms;
  // A steady clock, for budgets.
  int64_t steady_ns;
} Time;

// From signaling/relay/limits.ts and the operator's quotas.
typedef struct {
  int64_t abandoned_after_ms, grace_ms, burst_ns;
  size_t min_charge_bytes;
  double ns_per_byte, user_ns_per_byte;
} Limits;

typedef struct {
  Address address;
  // The deny list's verdict: whether datagrams may cross the network, and one port that they may not use even so.
  bool reachable;
  uint16_t barred_port;
  int64_t expires_at;
} Permission;

typedef struct {
  Endpoint peer;
  uint16_t number;
  int64_t expires_at;
} Channel;

typedef struct Allocation {
  int socket;
  // Port 0 for a client on TCP or TLS, whose packets go through TypeScript.
  Endpoint client;
  Endpoint relayed;
  uint16_t account;
  int64_t expires_at;
  _Atomic int64_t used_at;
  size_t permission_count, channel_count;
  Permission *permissions;
  Channel *channels;
  struct Allocation *next_in_bucket;
} Allocation;

// A token bucket in one word: the time up to which the traffic so far has used the quota.
typedef _Atomic int64_t Budget;

typedef struct {
  Limits limits;
  uint64_t hash_seed;
  Allocation *by_port[PORTS];
  Allocation *by_client[CLIENT_BUCKETS];
  Budget overall, accounts[ACCOUNTS];
} Table;

// An allocation passes nothing until table_assign. NULL if the port is taken or memory has run out.
Allocation *table_add(Table *table, uint16_t port, int socket);
void table_assign(Table *table, Allocation *allocation, const Endpoint *client, int64_t expires_at);
void table_remove(Table *table, Allocation *allocation);

// Each replaces the entry that it renews, and drops the expired ones. Without memory the grant is lost.
void table_permit(Allocation *allocation, Permission permission, int64_t now_ms);
void table_bind(Allocation *allocation, Channel channel, int64_t now_ms);

// Each gives NULL for what is missing or has expired.
Allocation *table_of_client(const Table *table, const Endpoint *client, int64_t now_ms);
Allocation *table_on_port(const Table *table, uint16_t port, int64_t now_ms);
Allocation *table_at(const Table *table, const Endpoint *relayed, int64_t now_ms);
const Permission *permission_for(const Allocation *allocation, const Address *address, int64_t now_ms);
const Channel *channel_numbered(const Allocation *allocation, uint16_t number, int64_t now_ms);
const Channel *channel_to(const Allocation *allocation, const Endpoint *peer, int64_t now_ms);

bool table_has_room(const Table *table, uint16_t account, int64_t steady_ns);
// Counts a payload against its user's budget and the overall one, or against neither if one is used up.
bool table_charge(Table *table, uint16_t account, size_t bytes, int64_t steady_ns);
