// The steps of the run that is reported. A long run does not fit, but what matters lies near the
// switches: so the middle of a long turn is dropped, and then the middle of the run.
#include "user/explore/report/report.h"
#include "user/explore/run/run.h"

#include <stdio.h>
#include <string.h>

#define KEPT_OF_TURN 128 // steps at each end
#define MARKED_STEPS 1000
#define SPARE_ENTRIES 4 // for log_entry_for

struct entry log_entries[LOG_SIZE];
int log_length;

static uint32_t callers[LOGGED_CALLERS];
static int turn_length;

void log_callers(void)
{
    const struct step *step = &running->step;
    find_sites(__builtin_frame_address(0), callers, LOGGED_CALLERS);
    if (step->object >= USER_HEAP_START)
        remember_name(step->object);
}

static void drop_entries(int start, int count)
{
    log_length -= count;
    memmove(&log_entries[start], &log_entries[start + count],
            (log_length - start) * sizeof *log_entries);
}

static void mark_timeline(const struct entry *entry)
{
    char text[2 * NAME_SIZE];
    snprintf(text, sizeof text, "%s %s", line_among(entry->callers).text,
             step_name(&entry->step).text);
    turnstile_syscall(SYS_trace_mark, text, strlen(text));
}

void log_step(const struct step *step)
{
    if (log_length > 0 && log_entries[log_length - 1].step.task != step->task)
        turn_length = 0;
    if (turn_length == 3 * KEPT_OF_TURN) {
        drop_entries(log_length - 2 * KEPT_OF_TURN, KEPT_OF_TURN);
        turn_length -= KEPT_OF_TURN;
    }
    if (log_length == LOG_SIZE - SPARE_ENTRIES)
        drop_entries(LOG_SIZE / 4, LOG_SIZE / 4);
    turn_length++;

    struct entry *entry = &log_entries[log_length++];
    *entry = (struct entry){.step = *step};
    if (step->operation != OP_START)
        memcpy(entry->callers, callers, sizeof callers);
    entry->callers[0] = step->site;
    if (record->plan.is_replay && record->outcome.steps <= MARKED_STEPS &&
        (!is_access(step->operation) || is_own_line(step->site)))
        mark_timeline(entry);
}

struct entry *log_entry_for(const struct step *step)
{
    int place = 0;
    for (int i = 0; i < log_length; i++) {
        const struct step *logged = &log_entries[i].step;
        if (logged->task == step->task && logged->number == step->number)
            return &log_entries[i];
        if (logged->task == step->task && logged->number < step->number)
            place = i + 1;
    }
    if (log_length < LOG_SIZE) {
        memmove(&log_entries[place + 1], &log_entries[place],
                (log_length++ - place) * sizeof *log_entries);
        log_entries[place] = (struct entry){.step = *step, .callers = {step->site}};
    }
    return &log_entries[place < LOG_SIZE ? place : LOG_SIZE - 1];
}
