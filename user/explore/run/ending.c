// The ways in which a run ends.
#include "user/explore/run/run.h"

#include <signal.h>
#include <stdio.h>

#define FAULT_STACK_WORDS 8192

static const char *const shortfalls[] = {
    [LACKED_MEMORY] =
        "malloc found no memory left, and the program then failed. Give the machine more",
    [LACKED_TIMER] = "a timer was lost at exec, and the program then failed. Set it after the exec",
    [LACKED_CONSOLE_LOCK] = "it locks the console, and then fails. Lock an ordinary file instead",
};

void show_gdb(int reason, const struct task *task)
{
    if (record->plan.is_reported && record->plan.has_real_threads && task)
        turnstile_syscall(SYS_stop_for_gdb, reason, task->kernel_id);
}

// gdb has seen a race, and a fault, already.
static void show_failure(enum ending ending, int code, const struct task *self)
{
    if (ending == ENDING_DEADLOCK) {
        for_each_task (task)
            if (task->state == TASK_BLOCKED && task->wait.kind != WAIT_JOIN &&
                task->wait.kind != WAIT_CHILD &&
                (!self || self->state != TASK_BLOCKED || self->wait.kind == WAIT_JOIN))
                self = task;
        show_gdb(GDB_DEADLOCK, self);
    } else if (ending == ENDING_ASSERTION || ending == ENDING_SIGNAL) {
        if (code == SIGABRT || code == SIGFPE)
            show_gdb(code, self);
    } else if (ending != ENDING_RACE && is_failure(ending)) {
        show_gdb(GDB_FAILURE, self);
    }
}

void end_run(enum ending ending, int code, uint32_t site)
{
    struct outcome *outcome = &record->outcome;
    struct task *self = running;
    if (run->sections)
        ending = judge_sections(ending);
    if (run->shortfall && is_failure(ending))
        refuse(shortfalls[run->shortfall]);
    if (run->blind_change.number && (ending == ENDING_PASSED || ending == ENDING_CUT)) {
        ending = ENDING_MISUSE;
        code = MISUSE_NO_RETEST;
        site = run->blind_change.site;
    }
    if (record->plan.method == METHOD_STATES && self)
        states_note_ending(ending, code, site);
    running = NULL; // so a fault from here on is not the program's
    outcome->ending = ending;
    outcome->code = code;
    outcome->site = site;
    outcome->virtual_time = run->now;
    outcome->task = code == MISUSE_NO_RETEST && ending == ENDING_MISUSE ? run->blind_change.task
                    : self                                              ? self->number
                                                                        : 0;
    close_segment();
    if (record->plan.is_reported && self &&
        (is_failure(ending) || record->plan.judges_output || record->plan.told_steps)) {
        note_awaited_words();
        show_failure(ending, code, self);
        end_log(self);
    }
    kill_other_processes();
    turnstile_syscall(SYS_exit, 0);
    __builtin_unreachable();
}

void ask_for_space(size_t *part, size_t most)
{
    *part = *part < most / 4 ? 4 * *part : most;
    end_run(ENDING_NEEDS_SPACE, 0, 0);
}

void refuse(const char *reason)
{
    snprintf(record->outcome.text, sizeof record->outcome.text, "%s", reason);
    end_run(ENDING_REFUSED, 0, 0);
}

void beyond_proof_at(const char *reason, uint32_t site)
{
    struct states *states = record->states;
    if (record->plan.method != METHOD_STATES)
        return;
    snprintf(states->limit, sizeof states->limit, "%s", reason);
    states->limit_site = site;
    pause_search(PAUSED_AT_LIMIT);
}

void beyond_proof(const char *reason)
{
    beyond_proof_at(reason, running && !is_at_stop ? program_site() : 0);
}

// As the shell would give it.
void end_with_status(int status)
{
    int code = status & 0xff ? 128 + (status & 0xff) : status >> 8;
    record->outcome.fatal_signal = status & 0xff;
    end_run(code ? ENDING_STATUS : ENDING_PASSED, code, record->outcome.site);
}

// The hook of assert has left its text and site. Other signals may be how it means to end.
void end_with_signal(int signal)
{
    close_step();
    if (record->outcome.text[0])
        end_run(ENDING_ASSERTION, signal, record->outcome.site);
    if (signal == SIGABRT || signal == SIGSEGV || signal == SIGBUS || signal == SIGILL ||
        signal == SIGFPE)
        end_run(ENDING_SIGNAL, signal, program_site());
    end_process(signal);
}

static void on_fault(struct signal_frame *saved)
{
    enum { PC = 0, RA = 1, FP = 8 };
    uintptr_t pc = saved->registers[PC], caller = saved->registers[RA], address = saved->info.value;
    if (saved->info.signal == SIGALRM)
        give_up_if_late(saved); // it does not come back here
    if (saved->info.signal == SIGNAL_NUDGE)
        leave_empty_loop(saved);
    turnstile_syscall(SYS_signal_mask, 0, ALL_SIGNALS);
    if (is_at_stop)
        beyond_proof("the program has damaged the memory of the search");
    if (!running) { // the log tripped over what the program had broken
        kill_other_processes();
        turnstile_syscall(SYS_exit, 0);
    }
    uint32_t site = is_in_program(pc) ? pc + 2 : caller;
    if (running->step_is_open && address - running->step.address < running->step.size)
        site = running->step.site;
    if (!is_in_program(site))
        find_sites(running, (const uintptr_t *)saved->registers[FP], &site, 1);
    static int faults; // a second means that the program has broken snprintf
    if (faults++ == 0)
        snprintf(record->outcome.text, sizeof record->outcome.text, "address 0x%lx", address);
    end_run(ENDING_SIGNAL, saved->info.signal, site);
}

void use_fault_stack(void)
{
    static _Alignas(16) uint64_t stack[FAULT_STACK_WORDS];
    turnstile_syscall(SYS_signal_stack, stack, sizeof stack);
}

// A process has one entry for all signals, so the watchdog's nudge and alarm come the same way.
void catch_faults(void)
{
    use_fault_stack();
    for (int signal = 1; signal <= SIGSEGV; signal++)
        if (SIGNAL_BIT(signal) & FAULT_SIGNALS)
            turnstile_syscall(SYS_signal_action, signal, on_fault, true);
    turnstile_syscall(SYS_signal_action, SIGNAL_NUDGE, on_fault, false);
    turnstile_syscall(SYS_signal_action, SIGALRM, on_fault, true);
}
