// Busy-waiting. A task that seems to spin gives way to the others. That is only a guess, which
// picks a schedule and no more. To call it a livelock takes a fact: every task must be back in a
// state that it was in before, with nothing changed in between.
#include "user/explore/checks/checks.h"

#include <setjmp.h>

#define SPIN_REPEATS 2
#define POLL_REPEATS 16
#define LONG_SPIN_TURN 32
#define HASHED_WORDS 256 // of a task's stack

void count_change(void)
{
    run->last_change = record->outcome.steps;
    running->spin->changes++;
}

static bool is_idle(enum operation operation)
{
    return operation == OP_SLEEP || operation == OP_YIELD || operation == OP_COMPUTE;
}

static bool forget_refusals(uintptr_t lock)
{
    bool any = false;
    for_each_task (task) {
        if (task != running && task->spin->refused == lock) {
            task->spin->refused = 0;
            any = true;
        }
    }
    return any;
}

// A loop that takes a lock and gives it back has changed nothing, unless another task tried for the
// lock meanwhile and could have it now.
static bool changes_object(const struct step *step)
{
    switch (step->operation) {
    case OP_UNLOCK:
        return forget_refusals(step->object);
    case OP_SEM_WAIT:
    case OP_SEM_TRY:
    case OP_SEM_POST:
    case OP_BARRIER:
    case OP_SEMOP:
    case OP_SEND:
    case OP_RECEIVE:
    case OP_CREATE:
    case OP_END:
    case OP_ENTER:
        return !has_failed(step);
    default:
        return false;
    }
}

// The few reads of a loop must not push each other out, or a replay would depend on where they lie.
static struct watched_read *entry_for(struct spin *spin, uint32_t key)
{
    struct watched_read *set = spin->reads[key % WATCHED_SETS];
    for (int i = 0; i < READS_IN_A_SET; i++)
        if (set[i].key == key)
            return &set[i];
    return &set[spin->oldest_reads[key % WATCHED_SETS]++ % READS_IN_A_SET];
}

// Counts how often the task has seen the same thing at the same place.
static void count_repeat(struct spin *spin, const struct step *step)
{
    // What lies above main's stack moves with the arguments, and must not sway a replay.
    uintptr_t object = step->address < MAIN_STACK_TOP ? step->object : 0;
    uint32_t key = scramble(object ^ (uint64_t)step->site << 32);
    struct watched_read *read = entry_for(spin, key);
    if (read->key != key || read->value != step->value) {
        *read = (struct watched_read){key, 0, spin->changes, spin->writes, 0, step->value};
        return;
    }
    read->repeats++;
    // A loop that only counts up to a shared limit looks the same, and switches are dear.
    bool is_due = read->repeats < POLL_REPEATS || read->repeats % LONG_SPIN_TURN == 0;
    if (read->repeats >= SPIN_REPEATS &&
        ((read->changes == spin->changes && is_due) || is_idle(step->operation)))
        running->gives_way = true;
    if (read->repeats >= POLL_REPEATS && !is_idle(step->operation))
        spin->last_poll = record->outcome.steps;
    read->changes = spin->changes;

    read->idle_repeats = read->writes == spin->writes ? read->idle_repeats + 1 : 0;
    read->writes = spin->writes;
    if (read->idle_repeats % POLL_REPEATS == POLL_REPEATS - 1)
        spin->polls_under_lock = true;
}

// To give way helps nobody while the task holds the lock that guards what it waits for.
static void give_way_on_release(struct spin *spin, enum operation operation)
{
    if (operation == OP_UNLOCK || operation == OP_SEM_POST || operation == OP_STORE) {
        running->gives_way |= spin->polls_under_lock;
        spin->polls_under_lock = false;
    }
}

void watch_step(const struct step *step, bool has_changed)
{
    struct spin *spin = running->spin;
    if (has_changed || changes_object(step))
        count_change();
    else if (only_looks(step) || (is_idle(step->operation) && step->result != RESULT_TIMED_OUT))
        count_repeat(spin, step);
    spin->writes += has_changed && step->operation == OP_WRITE;
    give_way_on_release(spin, step->operation);
    if (step->result == RESULT_REFUSED)
        spin->refused = step->object;
    if (!is_idle(step->operation))
        spin->last_work = record->outcome.steps;
    spin->reads_memory |= only_looks(step);
    spin->takes_locks |= step->operation == OP_UNLOCK || step->operation == OP_SLEEP;
}

// ---- Livelock ----

// From the frame of the hook upward. A loop may keep its counter in a register, hence those too.
static uint64_t hash_state(const uint64_t *stack)
{
    jmp_buf registers = {0};
    (void)setjmp(registers);
    uint64_t hash = scramble(running->step.object ^ (uint64_t)running->step.site << 32);
    for (size_t i = 0; i < sizeof registers / sizeof(uint64_t); i++)
        hash = scramble(hash ^ ((const uint64_t *)registers)[i]);
    for (size_t i = 0; i < HASHED_WORDS && (uintptr_t)&stack[i] < running->stack_top; i++)
        hash = scramble(hash ^ stack[i]);
    return hash;
}

static uint32_t quiet_since(void)
{
    return run->last_change > run->last_clock_read ? run->last_change : run->last_clock_read;
}

// Then the other's loop may be what gives the lock back.
static bool is_refused_beside_locking(const struct task *task)
{
    for_each_task (other)
        if (task->spin->refused && other != task && other->spin->is_looping &&
            other->spin->takes_locks)
            return true;
    return false;
}

// Its holder's loop unlocks it on each round, so the task has only been unlucky.
static bool waits_for_passing_lock(const struct task *task)
{
    const struct task *holder = lock_holder(task);
    if (task->state != TASK_BLOCKED || !(holder || task->wait.kind == WAIT_RWLOCK))
        return false;
    struct event latest = object_at(task->wait.object)->latest;
    holder = holder ?: &tasks[latest.task]; // readers have no one holder
    return holder->spin->is_looping && latest.number > holder->spin->steps_before_probes;
}

static void end_if_all_loop(void)
{
    bool is_busy_wait = false, polls = false;
    for_each_task (task) {
        const struct spin *spin = task->spin;
        bool is_looping = spin->is_looping && spin->probed_since == quiet_since() + 1;
        if (is_looping && !is_refused_beside_locking(task)) {
            polls |= spin->reads_memory;
            is_busy_wait |= spin->reads_memory && !spin->takes_locks;
        } else if (is_ready(task) || waits_for_passing_lock(task) ||
                   (task->state == TASK_BLOCKED && task->wait.deadline < FOREVER)) {
            return;
        }
    }
    bool is_livelock = is_busy_wait || (polls && (record->plan.should_end || kept_out_of()));
    record->outcome.was_waiting = polls;
    run->now += SECOND;
    if (!is_livelock)
        end_if_deadlocked();
    end_run(is_livelock ? ENDING_LIVELOCK : ENDING_CUT, 0, 0);
}

// Brent's way to find a cycle: compare each state with one that is kept for twice as long each
// time.
void probe_for_loop(void)
{
    struct spin *spin = running->spin;
    if (spin->probed_since != quiet_since() + 1) {
        spin->probed_since = quiet_since() + 1;
        spin->steps_before_probes = running->steps;
        spin->probes = spin->anchor = 0;
        spin->is_looping = spin->reads_memory = spin->takes_locks = false;
    }
    if (spin->is_looping || ++spin->probes > 1024)
        return;
    uint64_t state = hash_state((const uint64_t *)__builtin_frame_address(0) - 16);
    spin->is_looping = state == spin->anchor;
    running->gives_way |= spin->is_looping;
    if (spin->is_looping)
        end_if_all_loop();
    else if ((spin->probes & (spin->probes - 1)) == 0)
        spin->anchor = state;
}

// Only a sign of a livelock: such a loop may count its tries, and give up in the end.
bool all_are_polling(void)
{
    uint32_t lately = record->outcome.steps / 2;
    bool any = false;
    for_each_task (task) {
        if (task->state != TASK_ENDED && task->spin->last_work > lately &&
            task->spin->last_poll <= lately)
            return false;
        if (task->state == TASK_BLOCKED && task->wait.deadline < FOREVER &&
            task->last_ran <= lately)
            return false; // it has yet to wake, and may be what the others wait for
        any |= task->spin->last_poll > lately;
    }
    return any && run->last_clock_read <= lately;
}
