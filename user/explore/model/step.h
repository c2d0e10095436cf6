// A step: one thing that a thread does and that another thread could notice.
#pragma once

#include "user/explore/code/code.h"

#include <stdbool.h>
#include <stdint.h>

// Each with its word in reports.
#define OPERATIONS(X)             \
    X(READ, "read")               \
    X(WRITE, "write")             \
    X(FREE, "free")               \
    X(RETURN, "return")           \
    X(LOAD, "load")               \
    X(STORE, "store")             \
    X(UPDATE, "update")           \
    X(COMPARE_AND_SWAP, "cas")    \
    X(LOCK, "lock")               \
    X(TRY_LOCK, "trylock")        \
    X(READ_LOCK, "rdlock")        \
    X(WRITE_LOCK, "wrlock")       \
    X(UNLOCK, "unlock")           \
    X(SEM_WAIT, "sem_wait")       \
    X(SEM_TRY, "sem_trywait")     \
    X(SEM_POST, "sem_post")       \
    X(SEM_VALUE, "sem_getvalue")  \
    X(WAIT, "wait")               \
    X(SIGNAL, "signal")           \
    X(BROADCAST, "broadcast")     \
    X(BARRIER, "barrier")         \
    X(ONCE, "once")               \
    X(INIT, "init")               \
    X(DESTROY, "destroy")         \
    X(SEND, "send")               \
    X(RECEIVE, "receive")         \
    X(SEMOP, "semop")             \
    X(CONTROL, "control")         \
    X(POLL, "poll")               \
    X(NAME, "use a name")         \
    X(CREATE, "create")           \
    X(START, "start")             \
    X(END, "end")                 \
    X(JOIN, "join")               \
    X(DETACH, "detach")           \
    X(FORK, "fork")               \
    X(REAP, "waitpid")            \
    X(KILL, "kill")               \
    X(CANCEL, "cancel")           \
    X(HANDLE, "sigaction")        \
    X(EXEC, "exec")               \
    X(KILLED, "killed by signal") \
    X(EXIT, "exit")               \
    X(SLEEP, "sleep")             \
    X(YIELD, "yield")             \
    X(COMPUTE, "compute")         \
    X(ASK, "ask")                 \
    X(FENCE, "fence")             \
    X(LIBRARY, "use the library") \
    X(DRAW, "draw")               \
    X(REQUEST, "request")         \
    X(ENTER, "enter")             \
    X(LEAVE, "leave")             \
    X(AWAIT, "await")             \
    X(MASK, "use its signals")    \
    X(LOOK, "call the library")

#define OPERATION_CONSTANT(name, word) OP_##name,
enum operation { OPERATIONS(OPERATION_CONSTANT) };

// The value of an OP_SEMOP: its first operation, and how many it has.
#define SEMOP_VALUE(number, change, count) \
    ((uint64_t)(count) << 32 | (uint64_t)(number) << 16 | (uint16_t)(change))

// How a step turned out.
enum result {
    RESULT_DONE,
    RESULT_VALUE,   // done, and `value` is what it read or wrote
    RESULT_BLOCKED, // the thread has to wait, and goes on in a later step
    RESULT_RESUMED, // that later step
    RESULT_TIMED_OUT,
    RESULT_REFUSED,     // a try, or a compare-and-swap, that failed
    RESULT_UNHEARD,     // a signal with nobody waiting
    RESULT_UNSIGNALLED, // a condition's wait that ends for no reason; `value` is 1 if it is timed
};

// Names a byte of memory, whichever process looks at it and wherever that has mapped it.
typedef uint64_t location;

#define SPACE_SIZE (1UL << 40) // of an address space, and of each thing that is shared
#define FIRST_SHARED (1UL << 62)

struct step {
    location object;   // or a task's number for OP_CREATE to OP_CANCEL; or 0
    uintptr_t address; // of the object, in the task's own process
    uint64_t value;
    uint32_t site;   // the return address of the call, in the program
    uint32_t number; // among the steps of its task, from 1
    uint32_t size;   // of an access to memory
    uint16_t task;
    uint8_t operation, result;
    bool is_stale;        // a load that has seen an older store than the newest
    bool follows_look;    // in the same call
    bool is_held_up;      // while signals are handled
    bool was_interrupted; // its task has taken other steps in the middle of it
    bool is_on_semaphore; // then `value` is what that held before the step, or its first value
};

// Enough of a step to find it again.
struct event {
    uint32_t site, number;
    uint16_t task;
    uint8_t operation;
};

static inline struct event event_of(const struct step *step)
{
    return (struct event){step->site, step->number, step->task, step->operation};
}

static inline struct step step_of(struct event event, location object)
{
    return (struct step){.object = object,
                         .site = event.site,
                         .number = event.number,
                         .task = event.task,
                         .operation = event.operation};
}

static inline bool is_plain_access(enum operation operation)
{
    return operation <= OP_RETURN;
}

// It ends the life of some memory, which counts as a write to all of it.
static inline bool ends_life(enum operation operation)
{
    return operation == OP_FREE || operation == OP_RETURN;
}

static inline bool is_access(enum operation operation)
{
    return operation <= OP_COMPARE_AND_SWAP;
}

// How many of the other steps a thread takes is up to the compiler.
static inline bool is_call(enum operation operation)
{
    return !is_plain_access(operation) && operation != OP_COMPUTE;
}

static inline bool is_mark(enum operation operation)
{
    return operation >= OP_REQUEST && operation <= OP_LEAVE;
}

// It uses nothing but its task, its object, and what the hooks announce.
static inline bool is_simple(enum operation operation)
{
    return (is_access(operation) && !ends_life(operation)) ||
           (operation >= OP_LOCK && operation <= OP_BARRIER) ||
           (operation >= OP_SLEEP && operation <= OP_COMPUTE) || operation == OP_DRAW ||
           operation == OP_LOOK;
}

static inline bool acts_on_task(enum operation operation)
{
    return operation >= OP_CREATE && operation <= OP_CANCEL;
}

#define LESSER(a, b) ((a) < (b) ? (a) : (b))
#define GREATER(a, b) ((a) > (b) ? (a) : (b))

// For a variable of the explorer's that describes the run. A search of states puts it back, with
// the program's own, when it returns to an earlier state.
#define SAVED __attribute__((section(".saved")))

// Scatters the bits of a number: for hashing, and for choices that must repeat.
static inline uint64_t scramble(uint64_t bits)
{
    bits = (bits ^ bits >> 31) * 0x9e3779b97f4a7c15;
    bits = (bits ^ bits >> 29) * 0xd1342543de82ef95;
    return bits ^ bits >> 32;
}

// Tokens hold hashes of text, so this must stay as it is.
static inline uint64_t hash_byte(uint64_t hash, uint8_t byte)
{
    return scramble(hash + byte) + 1;
}

// The product keeps two small numbers, such as an address and a size, from making up for each
// other.
static inline uint64_t mix(uint64_t hash, uint64_t value)
{
    return scramble(hash * 0xa24baed4963ee407 + value) + 1;
}

// Cheaper, for a long row of values. Scramble what comes of it.
static inline uint64_t stir(uint64_t hash, uint64_t value)
{
    return (hash ^ hash >> 29 ^ value) * 0x9e3779b97f4a7c15 + 1;
}

static inline bool only_reads(const struct step *step)
{
    return step->operation == OP_READ || step->operation == OP_LOAD ||
           (step->operation == OP_COMPARE_AND_SWAP && step->result == RESULT_REFUSED);
}

static inline bool stores_value(const struct step *step)
{
    return is_access(step->operation) && !only_reads(step) && !ends_life(step->operation);
}

// It finds something out, and changes nothing, unless it is an update.
static inline bool only_looks(const struct step *step)
{
    return (is_access(step->operation) && step->operation != OP_WRITE &&
            !ends_life(step->operation)) ||
           step->operation == OP_SEM_VALUE || step->operation == OP_ASK ||
           step->result == RESULT_REFUSED;
}

static inline bool has_failed(const struct step *step)
{
    return step->result == RESULT_REFUSED || step->result == RESULT_TIMED_OUT ||
           step->result == RESULT_BLOCKED;
}
