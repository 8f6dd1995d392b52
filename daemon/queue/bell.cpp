#include "daemon/queue/bell.h"

#include <cerrno>

namespace reckon {

Bell::Bell() { sem_init(&semaphore_, /*pshared=*/0, /*value=*/0); }

Bell::~Bell() { sem_destroy(&semaphore_); }

void Bell::ring() {
  if (!rung_.exchange(true)) sem_post(&semaphore_);
}

void Bell::wait() {
  while (sem_wait(&semaphore_) != 0 && errno == EINTR) {
  }
  // An exchange, not a store: it makes visible the work of those who rang meanwhile and so did not post.
  rung_.exchange(false);
}

}  // namespace reckon
