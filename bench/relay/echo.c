// Sends each datagram back where it came from, in batches: one receive and one send a packet, and nothing else.
//
// usage: echo PORT
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>

enum { BATCH = 64, MAX_BYTES = 1500 };

int main(int argc, char **argv) {
  static char packets[BATCH][MAX_BYTES];
  static struct sockaddr_in senders[BATCH];
  static struct iovec vectors[BATCH];
  static struct mmsghdr messages[BATCH];
  if (argc != 2) return 2;
  int fd = socket(AF_INET, SOCK_DGRAM, 0), buffer = 4 << 20;
  struct sockaddr_in local = {AF_INET, htons(atoi(argv[1]))};
  setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &buffer, sizeof buffer);
  if (bind(fd, (void *)&local, sizeof local) != 0) return perror("bind"), 1;
  for (int i = 0; i < BATCH; i++) {
    vectors[i] = (struct iovec){packets[i], MAX_BYTES};
    messages[i].msg_hdr = (struct msghdr){&senders[i], sizeof senders[i], &vectors[i], 1};
  }
  puts("ready");
  fflush(stdout);
  for (;;) {
    int got = recvmmsg(fd, messages, BATCH, MSG_WAITFORONE, NULL);
    for (int i = 0; i < got; i++) vectors[i].iov_len = messages[i].msg_len;
    if (got > 0) sendmmsg(fd, messages, got, 0);
    for (int i = 0; i < got; i++) vectors[i].iov_len = MAX_BYTES;
  }
}
