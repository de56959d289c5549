// UDP sockets, and endpoints in the kernel's form.
#pragma once
#include <netinet/in.h>

#include "packet.h"

typedef union {
  struct sockaddr any;
  struct sockaddr_in v4;
  struct sockaddr_in6 v6;
} SocketAddress;

socklen_t to_socket_address(const Endpoint *endpoint, SocketAddress *out);
// False for a link-local IPv6 address, which an Endpoint cannot name.
bool from_socket_address(const SocketAddress *address, Endpoint *out);

// Returns a bound, non-blocking socket and fills in a port of 0, or returns -errno.
int udp_open(Endpoint *local, bool join_others);
void udp_set(int socket, int option, int value);
// A datagram that cannot be sent at once is lost.
void udp_send(int socket, const Endpoint *to, Bytes bytes);
