// Says what went wrong.
#include "user/explore/report/report.h"
#include "user/explore/run/run.h"

#include <signal.h>

#define LISTED_TASKS 8

static struct name line_of(const struct step *step)
{
    return step->number ? line_among(log_entry_for(step)->callers) : line_name(step->site);
}

static void print_access(const struct step *step)
{
    const char *verb = step->operation == OP_READ || step->operation == OP_LOAD ? "reads"
                       : step->operation == OP_FREE                             ? "frees"
                       : is_access(step->operation)                             ? "writes"
                                                                                : "uses";
    print("%s %s it at %s", task_name(step->task).text, verb, line_name(step->site).text);
}

static void print_two_accesses(const char *what, const struct step *first,
                               const struct step *second)
{
    uintptr_t address = first->object > second->object ? first->object : second->object;
    print("%s %s: ", what, variable_name(address).text);
    print_access(first);
    print(", and ");
    print_access(second);
    print(".\n");
}

static void print_wait(const struct task *task)
{
    static const char *const kinds[WAIT_KIND_COUNT] = {
        [WAIT_MUTEX] = "lock",    [WAIT_SEMAPHORE] = "semaphore", [WAIT_CONDITION] = "condition",
        [WAIT_RWLOCK] = "rwlock", [WAIT_BARRIER] = "barrier",     [WAIT_ONCE] = "once"};
    const struct task *other = awaited_task(task);
    enum wait_kind kind = task->wait.kind;
    print("  %s waits at %s", task_name(task->number).text, line_of(&task->step).text);
    if (kind == WAIT_JOIN)
        print(" to join %s", task_name(other->number).text);
    else if (kinds[kind])
        print(" for %s %s", kinds[kind], variable_name((uintptr_t)task->wait.word).text);
    else
        print(" on a pipe or a queue");
    if (kind == WAIT_MUTEX && other)
        print(", held by %s%s", task_name(other->number).text,
              other->state == TASK_ENDED ? ", which has ended" : "");
    print("\n");
}

static void print_stuck_tasks(bool with_spinners)
{
    int count = 0;
    for_each_task (task) {
        bool waits = task->state == TASK_BLOCKED && !is_ready(task) &&
                     task->wait.deadline == FOREVER && task->wait.kind != WAIT_SLEEP;
        bool spins = with_spinners && !waits && task->state != TASK_ENDED && task->step.site;
        if (!(waits || spins) || ++count > LISTED_TASKS)
            continue;
        if (waits)
            print_wait(task);
        else
            print("  %s spins at %s\n", task_name(task->number).text,
                  line_name(task->step.site).text);
    }
    if (count > LISTED_TASKS)
        print("  and so do %d more\n", count - LISTED_TASKS);
}

static void print_signal(const struct task *failed)
{
    const struct outcome *outcome = &record->outcome;
    if (outcome->text[0])
        print("Fault: %s", outcome->code == SIGSEGV   ? "segmentation fault"
                           : outcome->code == SIGKILL ? "out of memory"
                           : outcome->code == SIGBUS  ? "bus error"
                                                      : "illegal instruction or trap");
    else if (outcome->code == SIGABRT)
        print("Abort");
    else
        print("Killed by signal %d", outcome->code);
    print(" in %s at %s%s%s.\n", task_name(failed->number).text, line_name(outcome->site).text,
          outcome->text[0] ? ", " : "", outcome->text);
}

void print_failure(const struct task *failed)
{
    const struct outcome *outcome = &record->outcome;
    if (outcome->has_race)
        print_two_accesses("Data race on", &outcome->race[0], &outcome->race[1]);
    switch (outcome->ending) {
    case ENDING_ASSERTION:
        print("Assertion failed in %s at %s: %s\n", task_name(failed->number).text,
              line_name(outcome->site).text, outcome->text);
        break;
    case ENDING_STATUS:
        print("Failing exit: %s ends the program with status %d.\n", task_name(failed->number).text,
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
        print("Livelock: the threads that can run only wait for a change that never comes.\n");
        print_stuck_tasks(true);
        break;
    case ENDING_USE_AFTER_FREE:
        print_two_accesses("Use after free of", &outcome->freed, &failed->step);
        break;
    default:
        break;
    }
    print_table(failed);
}
