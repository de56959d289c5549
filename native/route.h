// Decides where a datagram goes, as signaling/relay/forwarder.ts does. No I/O and no clock.
#pragma once
#include "table.h"

typedef struct {
  enum { DROP, TO_TYPESCRIPT, TO_CLIENT, TO_PEER } action;
  // Whose traffic it is. NULL for a sender without an allocation.
  const Allocation *owner;
  // For TO_CLIENT and TO_PEER.
  Endpoint to;
  Bytes bytes;
  size_t payload_length;
} Route;

// The datagram needs HEADROOM and TAILROOM. It is rewritten only for TO_CLIENT. `random` is a generator's state.
Route route_from_client(Table *table, const Endpoint *client, Bytes packet, Time now, uint64_t *random);
Route route_from_peer(Table *table, uint16_t port, const Endpoint *peer, Bytes payload, Time now, uint64_t *random);
