#include "daemon/process/threads.h"

#include <pthread.h>
#include <sched.h>

namespace reckon {

void beginThread(const char* name, ThreadLoad load) {
  const int policy = sched_getscheduler(0);
  if (load == ThreadLoad::kHeavy && (policy == SCHED_FIFO || policy == SCHED_RR)) {
    const sched_param no_priority{};
    pthread_setschedparam(pthread_self(), SCHED_OTHER, &no_priority);
  }
  pthread_setname_np(pthread_self(), name);
}

}  // namespace reckon
