// libFuzzer's entry: plays its input as grants, waits and datagrams against the loop's parsing and routing.
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "route.h"

enum { FEW = 4 };

static Table table = {.limits = {.abandoned_after_ms = 30,
                                 .grace_ms = 100,
                                 .burst_ns = 1000000,
                                 .min_charge_bytes = 64,
                                 .ns_per_byte = 500,
                                 .user_ns_per_byte = 1000}};
static const uint8_t *input, *input_end;

static uint8_t next(void) { return input < input_end ? *input++ : 0; }

// From a small set, so that grants and datagrams often meet.
static Endpoint next_endpoint(void) {
  uint8_t bits = next();
  return (Endpoint){{.bytes = {192, 0, 2, bits & 1}, .is_v6 = bits >> 1 & 1}, (bits >> 2) % (FEW + 1)};
}

static size_t get16(const uint8_t *at) { return (size_t)at[0] << 8 | at[1]; }

static void check(Route route, Bytes block, Time now) {
  if (route.action != TO_CLIENT && route.action != TO_PEER) return;
  const uint8_t *data = route.bytes.data;
  assert(data >= block.data && data + route.bytes.length <= block.data + block.length && route.to.port != 0);
  if (route.action == TO_PEER) {
    const Permission *permission = permission_for(route.owner, &route.to.address, now.ms);
    assert(permission && permission->reachable && permission->barred_port != route.to.port);
  } else if (data[0] == 0) {
    assert(route.bytes.length % 4 == 0 && get16(data + 2) == route.bytes.length - 20);
    assert(get16(data + 24 + get16(data + 22) + 2) == route.payload_length);
  } else {
    assert(get16(data + 2) == route.payload_length && route.bytes.length == route.payload_length + 4);
  }
}

// A block with exactly the room that routing may use, so that a step outside it is caught.
// With a `sender`, it comes from that client and starts as ChannelData, which chance alone seldom arranges.
static void datagram(uint16_t port, const Allocation *sender, Time now) {
  Endpoint from = sender ? sender->client : next_endpoint();
  size_t length = next(), left = (size_t)(input_end - input);
  if (length == UINT8_MAX || length > left) length = left;
  Bytes block = {malloc(HEADROOM + length + TAILROOM), HEADROOM + length + TAILROOM};
  Bytes bytes = {memcpy(block.data + HEADROOM, input, length), length};
  input += length;
  if (sender && length >= 4) memcpy(bytes.data, (uint8_t[]){0x40, bytes.data[1] % FEW, 0}, 3);
  uint64_t random = 1;
  Route route = port ? route_from_peer(&table, port, &from, bytes, now, &random)
                     : route_from_client(&table, &from, bytes, now, &random);
  check(route, block, now);
  free(block.data);
}

static void grant(uint8_t kind, uint16_t port, Time now) {
  Allocation *allocation = table.by_port[port] ? table.by_port[port] : table_add(&table, port, -1);
  Endpoint endpoint = next_endpoint();
  int64_t expires_at = now.ms + next();
  uint8_t bits = next();
  if (kind == 0) {
    allocation->relayed.address = next_endpoint().address;
    allocation->account = bits % FEW;
    table_assign(&table, allocation, &endpoint, expires_at);
  } else if (kind == 3) {
    table_remove(&table, allocation);
  } else {
    table_permit(allocation, (Permission){endpoint.address, !(bits & 1), bits >> 6, expires_at}, now.ms);
    if (kind == 2) table_bind(allocation, (Channel){endpoint, 0x4000 + bits % FEW, expires_at}, now.ms);
  }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  // libFuzzer's copy has no room around it, so here the parsers cannot read a byte too far unnoticed.
  uint16_t channel;
  Bytes whole = {(uint8_t *)data, size}, payload;
  if (read_channel_data(whole, &channel, &payload)) assert(payload.data + payload.length <= data + size);
  is_send_indication(whole);

  input = data;
  input_end = data + size;
  for (int64_t ms = 1; input < input_end;) {
    uint8_t step = next(), kind = step % 8;
    uint16_t port = 1 + step / 8 % FEW;
    Time now = {ms, ms * 1000000};
    if (kind < 4) grant(kind, port, now);
    else if (kind == 4) ms += next();
    else datagram(kind == 5 ? port : 0, kind == 7 ? table.by_port[port] : NULL, now);
  }

  for (uint16_t i = 0; i < FEW; i++) {
    if (table.by_port[i + 1]) table_remove(&table, table.by_port[i + 1]);
    table.accounts[i] = table.overall = 0;
  }
  return 0;
}
