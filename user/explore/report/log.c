// The steps of the run that is reported. A long run does not fit, but what matters lies near the
// switches: so the middle of a long turn is dropped, and then the middle of the run.
#include "user/explore/report/report.h"

#include <stdio.h>
#include <string.h>

#define KEPT_OF_TURN 128 // steps at each end
#define MARKED_STEPS 1000
#define SPARE_ENTRIES 64 // for log_entry_for

static uint32_t callers[LOGGED_CALLERS];
static unsigned callers_of;
static uint64_t value_before; // of the open step's variable

void begin_log(void)
{
    run->log = arena_demand(sizeof *run->log);
    begin_names();
    if (record->plan.told_steps)
        begin_story();
}

static void remember_step(const struct step *step, bool is_essential)
{
    remember_line(step->site);
    if (!acts_on_task(step->operation) && !is_mark(step->operation))
        remember_name(step->object, is_essential);
}

void note_place(const struct task *task, uint32_t sites[LOGGED_CALLERS])
{
    if (task == running)
        find_sites(task, __builtin_frame_address(0), sites, LOGGED_CALLERS);
    sites[0] = task->step.site;
    for (int i = 0; i < LOGGED_CALLERS; i++)
        remember_line(sites[i]);
    remember_step(&task->step, false);
}

void log_callers(void)
{
    note_place(running, callers);
    callers_of = running->number;
    value_before = running->step.value;
}

void end_log(const struct task *failed)
{
    const struct outcome *outcome = &record->outcome;
    if (failed->step_is_open && (is_failure(outcome->ending) || !record->plan.told_steps))
        log_step(&failed->step);
    tell_threads();
    for_each_task (task) {
        if (is_stuck(task) && task->wait.is_gate && task->step.result != RESULT_BLOCKED) {
            task->step.number = task->steps + 1;
            task->step.result = RESULT_BLOCKED;
            callers_of = task->process == this_process ? task->number : MAX_TASKS;
            if (task->process == this_process)
                find_sites(task, (const uintptr_t *)task->frame, callers, LOGGED_CALLERS);
            for (int i = 0; i < LOGGED_CALLERS; i++)
                remember_line(callers[i]);
            log_step(&task->step);
        }
    }
    remember_line(outcome->site);
    remember_line(outcome->block.site);
    remember_line(outcome->drawn_site);
    remember_step(&outcome->race[0], true);
    remember_step(&outcome->race[1], true);
    remember_step(&outcome->earlier, true);
    for_each_task (task) {
        remember_step(&task->step, true);
        remember_name(task->wait_mutex, true);
    }
    run->log->names_are_due = true;
    for (int i = run->log->length; i-- > 0;)
        remember_step(&run->log->entries[i].step, false);
}

static void drop_entries(int start, int count)
{
    run->log->length -= count;
    memmove(&run->log->entries[start], &run->log->entries[start + count],
            (run->log->length - start) * sizeof *run->log->entries);
}

static void mark_timeline(const struct entry *entry)
{
    char step[CELL_SIZE], text[128];
    write_step(step, &entry->step);
    snprintf(text, sizeof text, "%.63s %.63s", line_among(entry->callers).text, step);
    turnstile_syscall(SYS_trace_mark, text, strlen(text));
}

void log_step(const struct step *step)
{
    if (run->log->length > 0 && run->log->entries[run->log->length - 1].step.task != step->task)
        run->log->turn_length = 0;
    if (run->log->turn_length == 3 * KEPT_OF_TURN) {
        drop_entries(run->log->length - 2 * KEPT_OF_TURN, KEPT_OF_TURN);
        run->log->turn_length -= KEPT_OF_TURN;
    }
    if (run->log->length == LOG_SIZE - SPARE_ENTRIES)
        drop_entries(LOG_SIZE / 4, LOG_SIZE / 4);
    run->log->turn_length++;

    struct entry *entry = &run->log->entries[run->log->length++];
    *entry = (struct entry){.step = *step,
                            .mutex = tasks[step->task].offered_mutex,
                            .is_in_loop = run->loop_places != 0};
    if (step->operation != OP_START && callers_of == step->task)
        memcpy(entry->callers, callers, sizeof callers);
    entry->callers[0] = step->site;
    tell_step(entry, value_before);
    if (record->plan.is_replay && record->outcome.steps <= MARKED_STEPS &&
        (!is_access(step->operation) || is_own_line(step->site)))
        mark_timeline(entry);
}

struct entry *log_entry_for(const struct step *step)
{
    int place = 0;
    for (int i = 0; i < run->log->length; i++) {
        const struct step *logged = &run->log->entries[i].step;
        if (logged->task == step->task && logged->number == step->number)
            return &run->log->entries[i];
        if (logged->task == step->task && logged->number < step->number)
            place = i + 1;
    }
    if (run->log->length < LOG_SIZE) {
        memmove(&run->log->entries[place + 1], &run->log->entries[place],
                (run->log->length++ - place) * sizeof *run->log->entries);
        run->log->entries[place] = (struct entry){.step = *step, .callers = {step->site}};
    }
    return &run->log->entries[place < LOG_SIZE ? place : LOG_SIZE - 1];
}
