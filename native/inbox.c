// Shares the inbox out, so that neither strangers nor one user can crowd out the requests of the rest.
#include "inbox.h"

#include <stdlib.h>
#include <string.h>

enum {
  CAPACITY = 2 << 20,
  STRANGERS_UP_TO = CAPACITY / 2,
  SHARE_OF_A_USER = CAPACITY / 4,
  // Small datagrams weigh this much, which bounds their number too.
  MIN_WEIGHT = 512,
};

bool inbox_put(Inbox *inbox, const Allocation *owner, uint16_t port, const Endpoint *from, Bytes bytes) {
  uint32_t weight = bytes.length > MIN_WEIGHT ? (uint32_t)bytes.length : MIN_WEIGHT;
  pthread_mutex_lock(&inbox->lock);
  bool fits = inbox->weight + weight <= (owner ? CAPACITY : STRANGERS_UP_TO) &&
              (!owner || inbox->weight_of[owner->account] + weight <= SHARE_OF_A_USER);
  bool was_empty = !inbox->first;
  Letter *letter = fits ? malloc(sizeof *letter + bytes.length) : NULL;
  if (letter) {
    *letter = (Letter){NULL, port, owner ? owner->account : 0, *from, bytes.length};
    memcpy(letter->data, bytes.data, bytes.length);
    *(was_empty ? &inbox->first : &inbox->last->next) = letter;
    inbox->last = letter;
    inbox->weight += weight;
    if (owner) inbox->weight_of[owner->account] += weight;
  }
  pthread_mutex_unlock(&inbox->lock);
  if (letter && was_empty) inbox->notify(inbox->context);
  return letter != NULL;
}

Letter *inbox_take(Inbox *inbox) {
  pthread_mutex_lock(&inbox->lock);
  Letter *first = inbox->first;
  for (Letter *letter = first; letter; letter = letter->next) inbox->weight_of[letter->account] = 0;
  inbox->first = inbox->last = NULL;
  inbox->weight = 0;
  pthread_mutex_unlock(&inbox->lock);
  return first;
}
