// Converts between JavaScript values and the loop's own. A wrong type throws a TypeError and clears `ok`.
#pragma once
#define NAPI_VERSION 8
#include <node_api.h>

#include "packet.h"

// The arguments of a call, which are read in order.
typedef struct {
  napi_env env;
  napi_value values[10];
  size_t next;
  bool ok;
} Arguments;

Arguments arguments_of(napi_env env, napi_callback_info info);
void require(Arguments *arguments, bool condition, const char *message);

napi_value next_value(Arguments *arguments);
// From 0 to `most`.
double next_number(Arguments *arguments, double most);
int64_t next_time(Arguments *arguments);
uint16_t next_uint16(Arguments *arguments);
Address next_address(Arguments *arguments);
// Two arguments: an address and a port.
Endpoint next_endpoint(Arguments *arguments);
Bytes next_bytes(Arguments *arguments);

napi_value number_value(napi_env env, double number);
napi_value address_value(napi_env env, const Address *address);
