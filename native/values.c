// Reads arguments and makes results.
#include "values.h"

#include <arpa/inet.h>
#include <string.h>

Arguments arguments_of(napi_env env, napi_callback_info info) {
  Arguments arguments = {.env = env};
  size_t count = sizeof arguments.values / sizeof *arguments.values;
  arguments.ok = napi_get_cb_info(env, info, &count, arguments.values, NULL, NULL) == napi_ok;
  return arguments;
}

void require(Arguments *arguments, bool condition, const char *message) {
  if (condition || !arguments->ok) return;
  arguments->ok = false;
  napi_throw_type_error(arguments->env, NULL, message);
}

napi_value next_value(Arguments *arguments) { return arguments->values[arguments->next++]; }

double next_number(Arguments *arguments, double most) {
  double number = -1;
  napi_get_value_double(arguments->env, next_value(arguments), &number);
  require(arguments, number >= 0 && number <= most, "Expected a number within range.");
  return arguments->ok ? number : 0;
}

int64_t next_time(Arguments *arguments) { return (int64_t)next_number(arguments, 0x1p53); }

uint16_t next_uint16(Arguments *arguments) { return (uint16_t)next_number(arguments, UINT16_MAX); }

Address next_address(Arguments *arguments) {
  char text[INET6_ADDRSTRLEN + 1] = "";
  napi_get_value_string_latin1(arguments->env, next_value(arguments), text, sizeof text, NULL);
  Address address = {.is_v6 = strchr(text, ':') != NULL};
  require(arguments, inet_pton(address.is_v6 ? AF_INET6 : AF_INET, text, address.bytes) == 1, "Expected an IP address.");
  return address;
}

Endpoint next_endpoint(Arguments *arguments) {
  Address address = next_address(arguments);
  return (Endpoint){address, next_uint16(arguments)};
}

Bytes next_bytes(Arguments *arguments) {
  napi_value value = next_value(arguments);
  bool is_buffer = false;
  void *data = NULL;
  size_t length = 0;
  napi_is_buffer(arguments->env, value, &is_buffer);
  require(arguments, is_buffer, "Expected a Buffer.");
  if (is_buffer) napi_get_buffer_info(arguments->env, value, &data, &length);
  return (Bytes){data, length};
}

napi_value number_value(napi_env env, double number) {
  napi_value value = NULL;
  napi_create_double(env, number, &value);
  return value;
}

napi_value address_value(napi_env env, const Address *address) {
  char text[INET6_ADDRSTRLEN];
  inet_ntop(address->is_v6 ? AF_INET6 : AF_INET, address->bytes, text, sizeof text);
  napi_value value = NULL;
  napi_create_string_latin1(env, text, NAPI_AUTO_LENGTH, &value);
  return value;
}
