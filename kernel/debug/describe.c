// Descriptions for reports, `ps`, `locks` and the trace.
#include "kernel/debug/describe.h"

#include "kernel/lib/string.h"
#include "kernel/proc/process.h"

const char *wait_kind_name(enum wait_kind kind)
{
    static const char *const names[WAIT_KIND_COUNT] = {
        [WAIT_MUTEX] = "mutex",         [WAIT_SEMAPHORE] = "semaphore",
        [WAIT_CONDITION] = "condition", [WAIT_RWLOCK] = "rwlock",
        [WAIT_BARRIER] = "barrier",     [WAIT_ONCE] = "once",
        [WAIT_TURN] = "turn",           [WAIT_JOIN] = "join",
        [WAIT_SLEEP] = "sleep",         [WAIT_CHILD] = "child",
        [WAIT_JOB] = "job",             [WAIT_CONSOLE] = "console",
        [WAIT_PIPE_READ] = "pipe",      [WAIT_PIPE_WRITE] = "pipe",
        [WAIT_QUEUE_RECEIVE] = "queue", [WAIT_QUEUE_SEND] = "queue",
        [WAIT_QUEUE_NOTIFY] = "queue",
    };
    return names[kind];
}

char *describe_address(const struct executable *executable, uintptr_t address, char *buffer,
                       size_t size)
{
    (void)executable;
    format_text(buffer, size, "%p", (void *)address);
    return buffer;
}

char *describe_line(const struct executable *executable, uintptr_t pc, char *buffer, size_t size)
{
    (void)executable, (void)pc;
    string_copy(buffer, "", size);
    return buffer;
}

char *thread_label(const struct thread *thread, char *buffer, size_t size)
{
    if (thread->name[0])
        string_copy(buffer, thread->name, size);
    else
        format_text(buffer, size, thread->ordinal ? "thread#%d" : "main", thread->ordinal);
    return buffer;
}

char *describe_wait(const struct thread *thread, char *buffer, size_t size)
{
    const struct wait_queue *queue = thread->blocked_on;
    if (!queue)
        string_copy(buffer, "", size);
    else if (queue->is_turnstile)
        format_text(buffer, size, "%s %p", wait_kind_name(queue->kind),
                    (void *)thread->waited_address);
    else
        format_text(buffer, size, "%s %s", wait_kind_name(queue->kind), queue->name);
    return buffer;
}

uintptr_t thread_call_site(const struct thread *thread)
{
    return thread->process ? thread->user.pc : 0;
}
