// Pipes and named objects: their limits, and the arguments of their system calls.
//
//   SYS_pipe(int descriptors[2], file flags)
//   SYS_shared_open(name, flags, name_kind, value): a descriptor. A new semaphore is a page of
//       shared memory whose first word is `value`, so nobody can see it half made.
//   SYS_shared_resize(descriptor, bytes)
//   SYS_queue_open(name, flags, depth, message size): a descriptor
//   SYS_queue_send(descriptor, bytes, length, priority, deadline)
//   SYS_queue_receive(descriptor, buffer, size, unsigned *priority or 0, deadline): the length
//   SYS_queue_info(descriptor, struct queue_info *)
//   SYS_queue_notify(descriptor, 1): registers the process for a notice, and gives a ticket
//   SYS_queue_notify(descriptor, 0): withdraws the process's ticket and gives it, or gives 0
//   SYS_queue_await_notice(descriptor, ticket): waits until the ticket is used or withdrawn
//   SYS_unlink(name, name_kind)
//
// Names are given without their leading slash.
#pragma once

#include <stdint.h>

#define PIPE_CAPACITY 65536
#define PIPE_ATOMIC_SIZE 4096         // a write of up to this much is never interleaved
#define MAX_NAME_LENGTH 255           // ENAMETOOLONG
#define MAX_NAMED_OBJECTS 512         // ENOSPC
#define MAX_SHARED_BYTES (1UL << 30)  // in one object: EFBIG
#define MAX_QUEUE_DEPTH 1024          // EINVAL
#define MAX_MESSAGE_SIZE 65536        // EINVAL
#define MAX_QUEUE_BYTES (2UL << 20)   // depth times message size: ENOSPC
#define MESSAGE_PRIORITY_LIMIT 32768U // one more than the highest: EINVAL

// Each kind has a name space of its own.
enum name_kind { NAME_SHARED_MEMORY, NAME_SEMAPHORE, NAME_QUEUE };

// Flags for opening, beside the FILE_ bits.
enum { OPEN_CREATE = 16, OPEN_EXCLUSIVE = 32, OPEN_TRUNCATE = 64 };

struct queue_info {
    uint64_t depth;
    uint64_t message_size;
    uint64_t message_count;
};
