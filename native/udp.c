// Opens UDP sockets and sends single datagrams.
#include "udp.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

socklen_t to_socket_address(const Endpoint *endpoint, SocketAddress *out) {
  if (endpoint->address.is_v6) {
    out->v6 = (struct sockaddr_in6){.sin6_family = AF_INET6, .sin6_port = htons(endpoint->port)};
    memcpy(&out->v6.sin6_addr, endpoint->address.bytes, 16);
    return sizeof out->v6;
  }
  out->v4 = (struct sockaddr_in){.sin_family = AF_INET, .sin_port = htons(endpoint->port)};
  memcpy(&out->v4.sin_addr, endpoint->address.bytes, 4);
  return sizeof out->v4;
}

bool from_socket_address(const SocketAddress *address, Endpoint *out) {
  if (address->any.sa_family == AF_INET6) {
    *out = (Endpoint){.address.is_v6 = 1, .port = ntohs(address->v6.sin6_port)};
    memcpy(out->address.bytes, &address->v6.sin6_addr, 16);
    return address->v6.sin6_scope_id == 0;
  }
  *out = (Endpoint){.port = ntohs(address->v4.sin_port)};
  memcpy(out->address.bytes, &address->v4.sin_addr, 4);
  return true;
}

int udp_open(Endpoint *local, bool join_others) {
  SocketAddress address;
  socklen_t length = to_socket_address(local, &address);
  int fd = socket(address.any.sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  if (fd < 0) return -errno;
  if (join_others) udp_set(fd, SO_REUSEPORT, 1);
  // Without IPV6_V6ONLY an IPv6 socket would reach IPv4 hosts under a second spelling.
  if ((local->address.is_v6 && setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, &(int){1}, sizeof(int)) < 0) ||
      bind(fd, &address.any, length) < 0 || getsockname(fd, &address.any, &length) < 0) {
    int error = errno;
    close(fd);
    return -error;
  }
  from_socket_address(&address, local);
  return fd;
}

void udp_set(int socket, int option, int value) { setsockopt(socket, SOL_SOCKET, option, &value, sizeof value); }

void udp_send(int socket, const Endpoint *to, Bytes bytes) {
  SocketAddress address;
  socklen_t length = to_socket_address(to, &address);
  sendto(socket, bytes.data, bytes.length, 0, &address.any, length);
}
