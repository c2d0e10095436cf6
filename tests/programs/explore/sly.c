// Wrong programs that usually pass, each with a bug that a prover could overlook. The comment after
// a case's name has the kinds of failure that are right for it.
#include "cases.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdbool.h>
#include <sys/mman.h>
#include <sys/msg.h>
#include <sys/shm.h>
#include <sys/time.h>
#include <sys/wait.h>

static int data, ready, numbers[3] = {3, 2, 1}, ends[2];
static atomic_int flag, other_flag;
static sem_t semaphore;
static char text[16] = "12 34";
static void *pointer;

// One thread runs the first statement while main runs the second.
#define BESIDE(name, first, second) \
    THREAD(beside_##name)           \
    {                               \
        first;                      \
        return NULL;                \
    }                               \
    CASE(name)                      \
    {                               \
        sem_init(&semaphore, 0, 0); \
        start(beside_##name);       \
        second;                     \
        join_all();                 \
    }
#define TWICE(name, statement) BESIDE(name, statement, statement)

THREAD(idle)
{
    return argument;
}

// Each part may use what those before it define.
// clang-format off
#include "sly/memory.h"
#include "sly/alike.h"
#include "sly/weak.h"
#include "sly/calls.h"
#include "sly/rare.h"
#include "sly/misuse.h"
#include "sly/overtaken.h"
#include "sly/watchers.h"
#include "sly/kernel.h"
#include "sly/waking.h"
