// The system calls on threads, answered from the tasks so that every run gets the same answers.
#include "user/explore/model/model.h"

#include <errno.h>
#include <string.h>

#define MAX_PRIORITY 99
#define LONGEST_CHAIN 32 // of inheritance; a deadlock would make it endless

static int inherited_priority(const struct task *task, int links_left)
{
    int priority = task->priority > task->ceiling ? task->priority : task->ceiling;
    for_each_task (waiter) {
        if (links_left && waiter->wait.kind == WAIT_MUTEX && waiter->wait.inherits &&
            awaited_task(waiter) == task) {
            int lent = inherited_priority(waiter, links_left - 1);
            priority = lent > priority ? lent : priority;
        }
    }
    return priority;
}

int effective_priority(const struct task *task)
{
    return run->has_real_time_tasks ? inherited_priority(task, LONGEST_CHAIN) : 0;
}

// A thread that may use several harts could always be running beside a more urgent one.
bool is_outranked(const struct task *task)
{
    if (task->affinity & (task->affinity - 1))
        return false;
    int priority = effective_priority(task);
    for_each_task (other)
        if (other->affinity == task->affinity && is_ready(other) &&
            effective_priority(other) > priority)
            return true;
    return false;
}

static long join(struct task *task, uint64_t deadline)
{
    if (task->state != TASK_ENDED) {
        int error = deadline ? block(WAIT_JOIN, &task->turn, deadline) : -ETIMEDOUT;
        if (error)
            return error;
    }
    if (!record->plan.has_real_threads)
        return 0;
    // Its stack may be used again after this, so the real thread must be gone too.
    return turnstile_syscall(SYS_thread_join, task->kernel_id, FOREVER);
}

static long set_scheduling(struct task *task, int policy, int priority)
{
    bool is_real_time = policy == POLICY_FIFO || policy == POLICY_ROUND_ROBIN;
    if (is_real_time ? priority < 1 || priority > MAX_PRIORITY : policy != POLICY_OTHER || priority)
        return -EINVAL;
    task->policy = policy;
    task->priority = priority;
    run->has_real_time_tasks |= is_real_time;
    return 0;
}

static long set_affinity(struct task *task, uint64_t harts)
{
    harts &= (1 << HART_COUNT) - 1;
    if (!harts)
        return -EINVAL;
    task->affinity = harts;
    return 0;
}

static long set_name(struct task *task, const char *text, size_t length)
{
    long result = turnstile_syscall(SYS_thread_set_name, task->kernel_id, text, length);
    if (result == 0) {
        memcpy(task->name, text, length);
        task->name[length] = '\0';
    }
    return result;
}

static long describe_task(struct task *task, struct thread_info *info)
{
    if (task != running) {
        on_task_disturbed(task);
        take_step(OP_ASK, 0, 0, program_site());
        running->step.value = record->plan.is_timeless ? task->state : task->steps;
        if (!is_ready(task))
            clock_merge_task(&running->clock, task);
    }
    if (task->state == TASK_ENDED)
        return -ESRCH;
    *info = (struct thread_info){
        .policy = task->policy,
        .base_priority = task->priority,
        .priority = effective_priority(task),
        .blocked = !is_ready(task),
        .affinity = task->affinity,
        .cpu_time_ns = task == running ? processor_time()
                                       : !record->plan.is_timeless * task->steps * MICROSECOND,
        .time_slice_ns = 10 * MILLISECOND,
    };
    memcpy(info->name, task->name, sizeof info->name);
    return 0;
}

long thread_call(long number, const long arguments[7])
{
    struct task *task = task_with_id(arguments[0]);
    if (task && number == SYS_thread_nice) { // it has no effect on the search
        if (arguments[1] >= LEAST_NICE && arguments[1] <= MOST_NICE)
            task->nice = (int)arguments[1];
        return task->nice - LEAST_NICE;
    }
    if (task && task->process != this_process && number != SYS_thread_info)
        return number == SYS_thread_join ? 0 : -ESRCH; // a fork has left it behind
    if (task && number == SYS_thread_join)
        return join(task, arguments[1]);
    if (!task || task->state == TASK_ENDED)
        return -ESRCH;
    switch (number) {
    case SYS_thread_set_scheduling:
        return set_scheduling(task, (int)arguments[1], (int)arguments[2]);
    case SYS_thread_set_affinity:
        return set_affinity(task, arguments[1]);
    case SYS_thread_set_name:
        return set_name(task, (const char *)arguments[1], arguments[2]);
    default:
        return describe_task(task, (struct thread_info *)arguments[1]);
    }
}
