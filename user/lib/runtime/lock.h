// The library's own locks. They are recursive, all zero when idle, and hold off signals, so that no
// handler finds the heap or a stream half changed, and no cancelled thread leaves one locked.
#pragma once

#include <abi/sync.h>
#include <stdbool.h>

struct __lock {
    struct sync_header header; // a mutex, to the kernel
    unsigned depth;            // guarded by the lock
    bool inherits;             // also makes it fair: each unlock hands it to the first waiter
};

// Guards the heap, the environment and every small table of the library.
extern struct __lock __library_lock;
#define LIBRARY_LOCK (&__library_lock)

void __explore_use_library(struct __lock *lock); // which `explore` may make a step

bool __lock_until(struct __lock *lock, uint64_t deadline);
void __lock(struct __lock *lock);
void __unlock(struct __lock *lock);

// For the child of a fork: passes the lock to its one thread if that held it under `former_id`, and
// frees it otherwise. Tells whether it was taken from a thread that the child does not have.
bool __lock_after_fork(struct __lock *lock, unsigned former_id);
