// Sound programs that look like wrong ones. No search may accuse any of them.
#include "cases.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>

static int data, ready, count;
static atomic_int flag, other_flag;
static sem_t semaphore, other_semaphore;
static char text[16];

THREAD(announce)
{
    LOCKED(ready = 1; pthread_cond_broadcast(&condition));
    return NULL;
}

THREAD(add_locked)
{
    LOCKED(data++);
    return NULL;
}

// Each part may use what those before it define.
// clang-format off
#include "unusual/waits.h"
#include "unusual/memory.h"
#include "unusual/atomics.h"
#include "unusual/processes.h"
#include "unusual/files.h"
#include "unusual/time.h"
#include "unusual/calls.h"
#include "unusual/weak.h"
