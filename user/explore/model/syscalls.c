// In this build the library brings every system call here, and few go on to the kernel.
#include "user/explore/model/model.h"

long pass_on(long number, const long a[7])
{
    return turnstile_syscall(number, a[0], a[1], a[2], a[3], a[4], a[5], a[6]);
}

static long describe_process(struct process_info *info)
{
    *info = (struct process_info){.id = this_process->id,
                                  .parent_id = this_process->parent ? this_process->parent->id : 1};
    // The library also makes this call to try a new stack, with no time in mind.
    if ((uintptr_t)info <= running->stack_top && (uintptr_t)info > (uintptr_t)&info)
        info->cpu_time_ns = processor_time();
    return 0;
}

void announce_look(void)
{
    if (record->plan.is_timeless && has_rivals() && !running->is_in_object && !run->before_access &&
        program_site() && !(running->step.operation == OP_LOOK && has_step_in_call()))
        take_step(OP_LOOK, 0, 0, program_site());
}

// Whether others could run before the call of the library that it is in, if that could matter.
static bool is_announced(void)
{
    enum operation operation = running->step.operation;
    return has_step_in_call() && is_call(operation) && operation != OP_ASK &&
           operation != OP_LIBRARY && operation != OP_MASK && operation != OP_LOOK;
}

static void announce_unusual(enum operation operation)
{
    if (is_announced())
        return;
    on_unusual_call();
    take_step(operation, 0, 0, program_site());
}

// In a proof, a call must take a step before it looks at anything that another task can change.
static void announce_call(long number)
{
    switch (number) {
    case SYS_mutex_lock ... SYS_thread_join: // these take their own
    case SYS_yield ... SYS_sleep:
    case SYS_exit ... SYS_wait:
    case SYS_kill ... SYS_thread_kill:
    case SYS_grow_heap ... SYS_close:
    case SYS_duplicate ... SYS_await_partner:
    case SYS_poll:
    case SYS_open ... SYS_rename:
    case SYS_thread_set_ceiling: // and these concern only the caller
    case SYS_thread_set_time_needed:
    case SYS_process_info:
    case SYS_signal_stack ... SYS_signal_return:
    case SYS_trace_mark ... SYS_describe:
        break;
    case SYS_signal_action ... SYS_signal_wait:
        announce_unusual(OP_MASK);
        break;
    case SYS_thread_set_scheduling ... SYS_thread_set_affinity:
    case SYS_thread_info ... SYS_thread_nice:
    case SYS_current_hart:
    case SYS_census:
    case SYS_process_group:
        announce_unusual(OP_ASK);
        break;
    case SYS_thread_set_name: // this is common, and only its result or an unusual call can tell
        if (has_live_sibling(running))
            take_step(OP_ASK, 0, 0, program_site());
        break;
    case SYS_pipe: // other processes have their own descriptors
        if (has_live_sibling(running))
            take_step(OP_NAME, 0, 0, program_site());
        break;
    default:
        announce_unusual(OP_NAME);
    }
}

long answer_call(long number, const long arguments[7])
{
    if (record->plan.is_timeless && has_rivals() && !running->is_in_object && program_site())
        announce_call(number);
    switch (number) {
    case SYS_mutex_lock ... SYS_word_waiters:
        return synchronization_call(number, arguments);
    case SYS_thread_create:
        return create_task(arguments);
    case SYS_thread_exit:
        end_task();
    case SYS_thread_join:
    case SYS_thread_set_scheduling:
    case SYS_thread_set_affinity:
    case SYS_thread_set_name:
    case SYS_thread_info:
    case SYS_thread_nice:
        return thread_call(number, arguments);
    case SYS_thread_set_ceiling:
        running->ceiling = (int)arguments[0];
        return 0;
    case SYS_current_hart:
        return __builtin_ctzl(running->affinity);
    case SYS_yield:
        take_step(OP_YIELD, 0, 0, program_site());
        return 0;
    case SYS_sleep:
        return sleep_until(arguments[0]);

    case SYS_exit:
        // `exit` has taken a step already, but a process's handlers may have taken more.
        if ((record->outcome.process_count > 1 || record->plan.is_timeless) &&
            running->step.operation != OP_EXIT)
            announce_exit((int)arguments[0], program_site());
        end_process((int)arguments[0] << 8);
    case SYS_fork:
        return fork_process();
    case SYS_exec:
        return exec_program(arguments);
    case SYS_wait:
        return wait_for_child((int)arguments[0], (int *)arguments[1], (int)arguments[2]);
    case SYS_kill ... SYS_process_group:
        return signal_call(number, arguments);
    case SYS_process_info:
        return describe_process((struct process_info *)arguments[0]);
    case SYS_census:
        return take_census(arguments[0]);
    case SYS_map:
        return map_memory(arguments);
    case SYS_grow_heap:
        return grow_heap(arguments[0]);
    case SYS_unmap:
        return unmap_memory(arguments[0], arguments[1]);

    default:
        return file_call(number, arguments);
    }
}
