// The least of io_uring that ring.h needs. See io_uring(7).
#include "ring.h"

#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#if __has_include(<linux/io_uring.h>)
#include <linux/io_uring.h>
#endif

// Linux 5.7, by which a send with MSG_DONTWAIT is over when the call that submits it returns.
#ifdef IORING_FEAT_FAST_POLL

struct Ring {
  int fd;
  struct io_uring_params layout;
  char *queues;
  struct io_uring_sqe *entries;
  size_t queues_bytes, entries_bytes;
};

static _Atomic uint32_t *word(const Ring *ring, uint32_t offset) { return (_Atomic uint32_t *)(ring->queues + offset); }

Ring *ring_open(unsigned capacity) {
  Ring *ring = calloc(1, sizeof *ring);
  if (!ring) return NULL;
  const struct io_uring_params *layout = &ring->layout;
  ring->fd = (int)syscall(SYS_io_uring_setup, capacity, &ring->layout);
  size_t submissions = layout->sq_off.array + layout->sq_entries * sizeof(uint32_t);
  size_t completions = layout->cq_off.cqes + layout->cq_entries * sizeof(struct io_uring_cqe);
  ring->queues_bytes = submissions > completions ? submissions : completions;
  ring->entries_bytes = layout->sq_entries * sizeof *ring->entries;
  ring->queues = mmap(NULL, ring->queues_bytes, PROT_READ | PROT_WRITE, MAP_SHARED, ring->fd, IORING_OFF_SQ_RING);
  ring->entries = mmap(NULL, ring->entries_bytes, PROT_READ | PROT_WRITE, MAP_SHARED, ring->fd, IORING_OFF_SQES);
  if (ring->queues == MAP_FAILED || ring->entries == MAP_FAILED || !(layout->features & IORING_FEAT_FAST_POLL)) {
    ring_close(ring);
    return NULL;
  }
  for (uint32_t i = 0; i < layout->sq_entries; i++) word(ring, layout->sq_off.array)[i] = i;
  return ring;
}

void ring_close(Ring *ring) {
  if (!ring) return;
  if (ring->queues != MAP_FAILED) munmap(ring->queues, ring->queues_bytes);
  if (ring->entries != MAP_FAILED) munmap(ring->entries, ring->entries_bytes);
  close(ring->fd);
  free(ring);
}

unsigned ring_send(Ring *ring, const int *sockets, const struct mmsghdr *messages, unsigned count) {
  const struct io_uring_params *layout = &ring->layout;
  uint32_t head = *word(ring, layout->sq_off.head);
  for (unsigned i = 0; i < count; i++) {
    ring->entries[(head + i) % layout->sq_entries] = (struct io_uring_sqe){
        .opcode = IORING_OP_SENDMSG,
        .fd = sockets[i],
        .addr = (uintptr_t)&messages[i].msg_hdr,
        .len = 1,
        .msg_flags = MSG_DONTWAIT,
    };
  }
  // Counting from the head withdraws whatever an earlier call left unsubmitted.
  *word(ring, layout->sq_off.tail) = head + count;
  syscall(SYS_io_uring_enter, ring->fd, count, count, IORING_ENTER_GETEVENTS, NULL, 0);
  // The results go unread: a datagram that cannot be sent is lost.
  *word(ring, layout->cq_off.head) = *word(ring, layout->cq_off.tail);
  return *word(ring, layout->sq_off.head) - head;
}

#else

Ring *ring_open(unsigned capacity) { return NULL; }
void ring_close(Ring *ring) {}
unsigned ring_send(Ring *ring, const int *sockets, const struct mmsghdr *messages, unsigned count) { return 0; }

#endif
