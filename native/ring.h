// Sends datagrams from many sockets in one system call, through io_uring. sendmmsg serves one socket only.
#pragma once
#include <sys/socket.h>

typedef struct Ring Ring;

// NULL where the kernel lacks or forbids io_uring, as it does in a default Docker container.
Ring *ring_open(unsigned capacity);
void ring_close(Ring *ring);

// Returns how many of the messages, from the first, the kernel has dealt with. It never waits for room to send.
unsigned ring_send(Ring *ring, const int *sockets, const struct mmsghdr *messages, unsigned count);
