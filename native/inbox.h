// The bounded queue of datagrams that wait for TypeScript.
#pragma once
#include <pthread.h>

#include "table.h"

typedef struct Letter {
  struct Letter *next;
  // The relayed port that it came to, or 0 for the listening port.
  uint16_t port;
  uint16_t account;
  Endpoint from;
  size_t length;
  uint8_t data[];
} Letter;

typedef struct {
  pthread_mutex_t lock;
  Letter *first, *last;
  size_t weight;
  uint32_t weight_of[ACCOUNTS];
  // Called, from any thread, when the inbox stops being empty.
  void (*notify)(void *context);
  void *context;
} Inbox;

// Copies a datagram in. False if there is no room for its sender.
bool inbox_put(Inbox *inbox, const Allocation *owner, uint16_t port, const Endpoint *from, Bytes bytes);

// Empties the inbox. The caller frees each letter.
Letter *inbox_take(Inbox *inbox);
