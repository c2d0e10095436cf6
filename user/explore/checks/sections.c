// Mutual exclusion and progress.
#include "user/explore/checks/checks.h"

#include <errno.h>
#include <stdio.h>

static struct section *section_named(const char *name)
{
    name = name ? name : "";
    uint64_t hash = 0;
    for (const char *letter = name; *letter; letter++)
        hash = scramble(hash + (unsigned char)*letter);
    for (struct section *section = run->sections; section; section = section->next)
        if (section->hash == hash)
            return section;
    struct section *section = arena_allocate(sizeof *section);
    if (!section)
        end_run(ENDING_CUT, 0, 0);
    for (int i = 0; i < SECTION_NAME_SIZE - 1 && name[i]; i++)
        section->name[i] = name[i];
    section->hash = hash;
    section->next = run->sections;
    return run->sections = section;
}

// A request may stand after the protocol's doorway, where a task raises a flag or takes a ticket.
// The sign is what it changes before its first request for a section, and again before each later.

static int index_among(const struct changes *changes, location object)
{
    for (int i = 0; i < changes->count; i++)
        if (changes->objects[i] == object)
            return i;
    return -1;
}

void note_early_change(const struct step *step)
{
    struct changes *recent = &running->request->recent;
    int index = index_among(recent, step->object);
    if (index >= 0 && (step->operation == OP_UNLOCK || step->operation == OP_SEM_POST))
        recent->objects[index] = recent->objects[--recent->count]; // it has undone a lock
    else if (index < 0 && recent->count < EARLY_CHANGES)
        recent->objects[recent->count++] = step->object;
    else if (index < 0)
        recent->has_more = true;
}

static bool may_have(const struct changes *changes, location object)
{
    return changes->has_more || index_among(changes, object) >= 0;
}

static bool asks_after_doorway(const struct task *task)
{
    const struct changes *recent = &task->request->recent, *first = &task->request->before_first;
    for (int i = 0; i < recent->count; i++) {
        location object = recent->objects[i];
        if (index_among(first, object) < 0)
            continue;
        if (is_protocol_variable(object))
            return true;
        for_each_task (other)
            if (other != task && may_have(&other->request->before_first, object))
                return true;
    }
    return recent->has_more && first->has_more;
}

const struct section *kept_out_of(void)
{
    const struct section *wanted = NULL;
    for_each_task (task) {
        const struct section *section = task->state != TASK_ENDED ? task->request->section : NULL;
        if (task->stays_out && asks_after_doorway(task)) {
            on_doorway_found(task->step.site);
            return NULL;
        }
        if (section && section->inside)
            return NULL; // and the others may be waiting for that one
        wanted = section ? section : wanted;
    }
    return wanted;
}

// Progress must not depend on a thread that is in its remainder section, where it may stay for
// good.
void request_section(const char *name, uint32_t site)
{
    struct candidate *request = running->request;
    struct section *section = section_named(name);
    if (request->section == section)
        return;
    take_step(OP_REQUEST, (uintptr_t)section, 0, site);
    if (request->section)
        beyond_proof_at("a thread asks for a second section before it has entered the first", site);
    if (section != request->latest_section)
        request->before_first = request->recent;
    request->latest_section = section;
    bool is_in_remainder = has_rivals() && !request->section;
    for (const struct section *other = run->sections; other; other = other->next)
        is_in_remainder &= other->inside != running;
    if (is_in_remainder && choose_value(CHOICE_STAY, 2)) {
        running->stays_out = true;
        for (;;)
            if (block(WAIT_SLEEP, NULL, FOREVER) == -EINTR)
                interrupt_call(true);
    }
    request->section = section;
    request->waiting_since = request->step_count = request->has_left = 0;
    request->exit_effect = request->exit_object_count = 0;
    request->count++;
    record->outcome.has_requests = true;
    record->outcome.has_second_requests |= request->count > 1;
}

void enter_section(const char *name, uint32_t site)
{
    struct candidate *request = running->request;
    struct section *section = section_named(name);
    struct outcome *outcome = &record->outcome;
    take_step(OP_ENTER, (uintptr_t)section, 0, site);
    outcome->has_sections = true;
    if (section->inside && section->inside != running) {
        outcome->section = section;
        outcome->earlier = section->entry;
        end_run(ENDING_EXCLUSION, 0, site);
    }
    if (request->section == section) {
        uint32_t overtaken =
            request->waiting_since ? section->entries - request->entries_before : 0;
        outcome->overtaken = overtaken > outcome->overtaken ? overtaken : outcome->overtaken;
        request->section = NULL;
        request->waiting_since = 0;
    }
    for_each_task (task)
        if (task->request->section == section && task->request->waiting_since &&
            task->request->waiting_since < request->entered_at && !section->depth)
            on_overtaken_twice(site);
    request->entered_at = outcome->steps;
    request->has_left = false;
    section->inside = running;
    section->entry = running->step;
    section->entries += section->depth++ == 0;
}

void leave_section(const char *name, uint32_t site)
{
    struct section *section = section_named(name);
    take_step(OP_LEAVE, (uintptr_t)section, 0, site);
    if (section->inside != running) {
        char reason[100];
        snprintf(reason, sizeof reason,
                 "a thread calls critical_leave(\"%s\") without critical_enter", section->name);
        refuse(reason);
    }
    if (--section->depth == 0)
        section->inside = NULL;
    running->request->has_left = true;
    running->request->recent = (struct changes){0};
    running->request->exit_effect = running->request->exit_object_count = 0;
}

// ---- Endings ----

bool has_one_staying_out(void)
{
    for_each_task (task)
        if (task->stays_out)
            return true;
    return false;
}

enum ending judge_sections(enum ending ending)
{
    bool is_stuck = ending == ENDING_DEADLOCK || ending == ENDING_LIVELOCK;
    if (is_stuck && (record->outcome.section = kept_out_of()))
        return ending;
    // Whatever else goes wrong may be only because it stays out.
    return has_one_staying_out() && (is_failure(ending) || ending <= ENDING_CUT) ? ENDING_REDUNDANT
                                                                                 : ending;
}
