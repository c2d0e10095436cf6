// Says what went wrong.
#include "user/explore/report/report.h"

#include <abi/waits.h>
#include <signal.h>
#include <string.h>

#define LISTED_TASKS 8

#define NAME(step) task_name((step)->task).text
#define LINE(step) line_of(step).text

static void print_access(const struct step *step)
{
    const char *verb = step->operation == OP_READ || step->operation == OP_LOAD ? "reads"
                       : step->operation == OP_RETURN ? "returns from the function that holds"
                       : unmaps(step)                 ? "unmaps"
                       : step->operation == OP_FREE   ? "frees"
                       : is_access(step->operation)   ? "writes"
                                                      : "uses";
    print("%s %s it at %s", NAME(step), verb, line_name(step->site).text);
}

static void print_two_accesses(const char *what, const struct step *first,
                               const struct step *second)
{
    location place = first->object > second->object ? first->object : second->object;
    print("%s %s: ", what, variable_name(place).text);
    print_access(first);
    print(", and ");
    print_access(second);
    print(".\n");
}

// ---- Threads that are stuck ----

static struct name awaited_name(const struct task *task)
{
    enum wait_kind kind = task->wait.kind;
    struct name object = object_name(&task->step);
    if (kind == WAIT_JOIN)
        return task_name(awaited_task(task)->number);
    if (kind == WAIT_SEMAPHORE && task->step.operation == OP_SEMOP)
        return name_from("%s[%d]", object.text, task->wait.semaphore);
    if (kind <= WAIT_FUTEX)
        return variable_name(task->wait.object);
    if (kind == WAIT_SLEEP)
        return name_from("%s", task->wait.deadline < FOREVER ? "time to pass" : "a signal");
    if (kind == WAIT_CHILD && !object.text[0])
        return name_from("%s", "a child process");
    bool is_pipe = kind == WAIT_PIPE_READ || kind == WAIT_PIPE_WRITE;
    return is_pipe && strncmp(object.text, "the ", 4) == 0 ? name_from("%s", object.text + 4)
                                                           : object;
}

void print_awaited(const struct task *task)
{
    const char *words = wait_words[task->wait.kind].full;
    print(strncmp(words, "for ", 4) == 0 ? words + 4 : words, awaited_name(task).text);
}

void print_waiting(const struct task *task)
{
    print("waits ");
    print(wait_words[task->wait.kind].full, awaited_name(task).text);
}

static void print_wait(const struct task *task)
{
    const struct task *other = lock_holder(task);
    print("  %s waits at %s ", NAME(&task->step), LINE(&task->step));
    print(wait_words[task->wait.kind].full, awaited_name(task).text);
    if (other)
        print(", held by %s%s", task_name(other->number).text,
              other->state == TASK_ENDED ? ", which has ended"
              : other == task            ? " itself"
                                         : "");
    print("\n");
}

static bool is_awaited(const struct task *task)
{
    for_each_task (other)
        if (lock_holder(other) == task)
            return true;
    return false;
}

// If there are too many to list, the holders of locks go first.
static void print_stuck_tasks(bool with_spinners)
{
    int count = 0, room = LISTED_TASKS;
    for_each_task (task)
        room -= is_stuck(task) && is_awaited(task);
    for_each_task (task) {
        bool waits = is_stuck(task) ||
                     ((record->plan.should_end || record->plan.claim.ending == ENDING_DEADLOCK) &&
                      is_paused(task));
        bool spins = with_spinners && task->step.operation != OP_EXIT && !task->stays_out &&
                     !waits && !is_paused(task) && task->state != TASK_ENDED && task->step.site;
        if (!(waits || spins))
            continue;
        if (!(waits && is_awaited(task) && room > -2 * LISTED_TASKS) && room-- <= 0)
            count++;
        else if (waits)
            print_wait(task);
        else
            print("  %s %s at %s\n", NAME(&task->step),
                  task->state == TASK_BLOCKED && task->wait.kind != WAIT_SLEEP ? "waits" : "spins",
                  line_name(task->step.site).text);
    }
    if (count)
        print("  and so do %d more\n", count);
}

// ---- Misuse ----

static const char *verb_of(const struct step *step)
{
    static const char *const verbs[] = {[OP_LOCK] = "locks",       [OP_TRY_LOCK] = "tries to lock",
                                        [OP_READ_LOCK] = "locks",  [OP_WRITE_LOCK] = "locks",
                                        [OP_UNLOCK] = "unlocks",   [OP_SEM_WAIT] = "waits on",
                                        [OP_SEM_POST] = "posts",   [OP_WAIT] = "waits on",
                                        [OP_SIGNAL] = "signals",   [OP_BROADCAST] = "signals",
                                        [OP_BARRIER] = "waits at", [OP_INIT] = "initialises",
                                        [OP_DESTROY] = "destroys", [OP_JOIN] = "joins",
                                        [OP_DETACH] = "detaches"};
    bool is_known = step->operation < sizeof verbs / sizeof *verbs && verbs[step->operation];
    return is_known ? verbs[step->operation] : "uses";
}

static void print_reason(const struct task *failed, enum misuse misuse, const struct step *earlier)
{
    if (misuse == MISUSE_UNINITIALISED)
        print("but nothing has initialised it");
    else if (misuse == MISUSE_ATTRIBUTES)
        print("but those attributes have been destroyed, or never initialised");
    else if (misuse == MISUSE_WAIT_UNLOCKED)
        print("without holding %s", variable_name(earlier->object).text);
    else if (misuse == MISUSE_TWO_MUTEXES)
        print("with %s, while %s waits on it with %s at %s", variable_name(failed->wait_mutex).text,
              NAME(earlier), variable_name(tasks[earlier->task].wait_mutex).text, LINE(earlier));
    else if (misuse == MISUSE_NO_THREAD)
        print("but pthread_create never gave that handle");
    else if (misuse == MISUSE_END_AWAITED)
        print("while %s waits %s it at %s", NAME(earlier),
              earlier->object == failed->step.object ? "on" : "with", LINE(earlier));
    else if (misuse == MISUSE_UNLOCK_FREE)
        print("but it is not locked");
    else if (misuse == MISUSE_DESTROYED || misuse == MISUSE_CLOSED)
        print("after it has been %s", misuse == MISUSE_CLOSED ? "closed" : "destroyed");
    else if (misuse == MISUSE_CLAIMED)
        print("but a thread can be joined or detached only once");
    else
        print(misuse == MISUSE_END_HELD ? "while it is locked" : "but another thread holds it");
}

static void print_misuse(const struct task *failed)
{
    const struct step *step = &failed->step, *earlier = &record->outcome.earlier;
    enum misuse misuse = record->outcome.code;
    struct name object = object_name(step);
    print("Misuse: %s %s %s at %s, ", NAME(step), verb_of(step),
          object.text[0]               ? object.text
          : misuse == MISUSE_NO_THREAD ? "a thread"
          : misuse == MISUSE_CLOSED    ? "a stream"
                                       : "itself",
          LINE(step));
    print_reason(failed, misuse, earlier);
    print(".\n");
    if (earlier->number && misuse != MISUSE_END_AWAITED && misuse != MISUSE_TWO_MUTEXES) {
        const char *deed = earlier->operation == OP_CREATE ? "creates it detached" : NULL;
        if (earlier->operation == OP_WAIT)
            deed = misuse == MISUSE_UNLOCK_FREE ? "gives it up to wait" : "holds it after its wait";
        print("Before that, %s %s%s at %s.\n", NAME(earlier), deed ? deed : verb_of(earlier),
              deed ? "" : " it", LINE(earlier));
    }
    print("POSIX leaves this undefined%s.\n",
          misuse == MISUSE_UNLOCK_FOREIGN
              ? ". For a lock that another thread may release, use a semaphore"
              : "");
}

static void print_blind_change(void)
{
    const struct step *test = &record->outcome.earlier, *change = &run->blind_change;
    print("Misuse: %s waits because %s is %ld at %s. It still is when %s goes on and makes it %ld "
          "at %s.\n",
          NAME(test), variable_name(test->object).text, (int64_t)test->value, LINE(test),
          NAME(test), (int64_t)change->value, LINE(change));
}

// ---- Memory ----

static void print_overflow(const struct step *step)
{
    const struct heap_block *block = &record->outcome.block;
    bool is_before = step->address < block->start;
    if (!block->start) {
        print("Overflow: %s uses a part of the heap that is in no block, at %s.\n", NAME(step),
              LINE(step));
        return;
    }
    print("Overflow: %s %s %s the block of %lu bytes from %s, at %s.\n", NAME(step),
          only_reads(step)             ? "reads"
          : is_access(step->operation) ? "writes"
                                       : "uses an object that reaches",
          is_before ? "before the start of" : "past the end of", block->size,
          line_name(block->site).text, LINE(step));
    if (!is_before && is_access(step->operation))
        print("It uses bytes %lu to %lu.\n", step->address - block->start,
              step->address - block->start + step->size - 1);
}

static void print_dead_stack(const struct step *step)
{
    const struct step *end = &record->outcome.earlier;
    if (end->operation == OP_RETURN)
        print("Use of a dead local: %s belongs to a function from which %s has returned%s%s, and ",
              variable_name(step->object).text, NAME(end), end->site ? " at " : "",
              end->site ? line_name(end->site).text : "");
    else
        print("Use of an ended thread's stack: %s belongs to %s, which has ended, and ",
              variable_name(step->object).text, NAME(end));
    print_access(step);
    print(".\n");
}

// ---- Loops ----

// The task's own place in the loop: where it waits, or else where it spins.
static void print_starvation(const struct claim *claim)
{
    const struct task *victim = &tasks[claim->victim];
    print("Starvation: %s can %s for ever while the others go on, though another schedule would "
          "let it through.\n",
          NAME(&victim->step), victim->state == TASK_BLOCKED ? "wait" : "try");
    if (victim->state == TASK_BLOCKED && victim->wait.kind != WAIT_SLEEP)
        print_wait(victim);
    else
        print("  %s spins at %s\n", NAME(&victim->step), line_name(victim->step.site).text);
    if (claim->needs_unfair_lock)
        print("This needs an unfair lock: it is sometimes free, and another thread always gets it "
              "first.\n");
}

// ---- The whole ----

static void print_signal(const struct task *failed)
{
    const struct outcome *outcome = &record->outcome;
    if (outcome->text[0])
        print("Fault: %s", outcome->code == SIGSEGV  ? "segmentation fault"
                           : outcome->code == SIGBUS ? "bus error"
                                                     : "illegal instruction or trap");
    else if (outcome->code == SIGABRT)
        print("Abort");
    else
        print("Killed by signal %d", outcome->code);
    print(" in %s at %s%s%s.\n", task_name(failed->number).text, line_name(outcome->site).text,
          outcome->text[0] ? ", " : "", outcome->text);
}

static void print_freedoms(void)
{
    const struct freedom *spurious = &record->outcome.spurious_wake;
    const struct freedom *order = &record->outcome.wake_order;
    if (spurious->count)
        print("This needs a spurious wake-up: the wait of %s at %s returns with no signal.\n"
              "POSIX allows that, so test the condition again after a wait: `while`, not `if`.\n",
              NAME(&spurious->step), LINE(&spurious->step));
    if (record->outcome.spurious_failure.count)
        print("This needs a spurious failure: the compare_exchange_weak of %s at %s fails, though "
              "the values are equal.\n"
              "C allows that, so call it in a loop, or use compare_exchange_strong.\n",
              NAME(&record->outcome.spurious_failure.step),
              LINE(&record->outcome.spurious_failure.step));
    if (record->outcome.drawn_site)
        print("The search has chosen what rand gives at %s, whatever the seed.\n",
              line_name(record->outcome.drawn_site).text);
    if (order->count)
        print("This needs a wake-up out of order: the %s at %s wakes %s, though %s has waited "
              "longer.\nPOSIX lets it wake any waiter.\n",
              operation_word(order->step.operation), LINE(&order->step),
              task_name(order->woken).text, task_name(order->passed_over).text);
}

static void print_what_failed(void)
{
    const struct outcome *outcome = &record->outcome;
    const struct task *failed = &tasks[outcome->task];
    print_broken_requirement();
    if (outcome->has_race)
        print_two_accesses("Data race on", &outcome->race[0], &outcome->race[1]);
    switch (outcome->ending) {
    case ENDING_ASSERTION:
        print("Assertion failed in %s at %s: %s\n", task_name(failed->number).text,
              line_name(outcome->site).text, outcome->text);
        break;
    case ENDING_STATUS:
        if (outcome->fatal_signal)
            print("Failing exit: main is killed by signal %d, for which it has no handler then.\n",
                  outcome->fatal_signal);
        else
            print("Failing exit: %s ends the program with status %d.\n",
                  task_name(failed->process == run->processes ? failed->number : 0).text,
                  outcome->code);
        break;
    case ENDING_SIGNAL:
        print_signal(failed);
        break;
    case ENDING_DEADLOCK:
        print("Deadlock: these threads wait for ever.\n");
        print_stuck_tasks(false);
        break;
    case ENDING_LIVELOCK:
        print(!record->plan.claim.has_changes
                  ? "Livelock: the threads that can run only wait for a change that never comes.\n"
              : outcome->section
                  ? "Livelock: these threads can give way and try again in lock-step for ever.\n"
                  : "Livelock: these threads go round a loop with no way out, though other "
                    "schedules do better.\n");
        print_stuck_tasks(true);
        break;
    case ENDING_USE_AFTER_FREE:
        if (outcome->block.start)
            print_two_accesses("Use after free of", &outcome->earlier, &failed->step);
        else
            print("Use after free: %s uses a block at %s that was freed long before.\n",
                  NAME(&failed->step), LINE(&failed->step));
        break;
    case ENDING_DEAD_STACK:
        print_dead_stack(&failed->step);
        break;
    case ENDING_OVERFLOW:
        print_overflow(&failed->step);
        break;
    case ENDING_STARVATION:
        print_starvation(&record->plan.claim);
        break;
    case ENDING_MISUSE:
        if (outcome->code == MISUSE_NO_RETEST)
            print_blind_change();
        else if (outcome->code == MISUSE_UNWRITTEN)
            print("Misuse: %s reads %s at %s, but nothing has written it.\n", NAME(&failed->step),
                  variable_name(failed->step.object).text, LINE(&failed->step));
        else
            print_misuse(failed);
        break;
    default:
        break;
    }
}

void print_failure(void)
{
    print_what_failed();
    print_freedoms();
    print_stale_loads();
}

void print_fault(void)
{
    print_what_failed();
    print_stale_loads();
}
