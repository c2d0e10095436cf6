// See machine.h.
#include "user/explore/hooks/machine.h"

#include "user/explore/hooks/hooks.h"

#include <stdio.h>

#define NOTED_CALLS 12

// The model reads memory with no hook, so there is nothing to learn about which words matter.
void __explore_be_machine(void (*before_access)(const volatile void *address, bool is_atomic))
{
    if (!record->plan.is_timeless) // only a search of states can cover it
        end_run(ENDING_REDUNDANT, 0, 0);
    run->before_access = before_access;
    record->outcome.is_of_machine = true;
    if (record->plan.method == METHOD_STATES)
        record->states->rules.has_unknown_words = record->states->learnt.has_unknown_words = true;
}

void access_in_machine(enum operation operation, const volatile void *address, size_t size,
                       uint32_t site)
{
    run->before_access(address, false);
    if (is_on_own_stack((uintptr_t)address))
        return;
    struct step step = {.object = location_of(address),
                        .address = (uintptr_t)address,
                        .site = site,
                        .number = ++running->steps,
                        .size = size,
                        .task = running->number,
                        .operation = operation};
    if (record->plan.method == METHOD_STATES)
        note_plain_use(&step);
    check_for_race(&step);
}

void __explore_await(uint32_t *word)
{
    wait_at_gate(WAIT_SEMAPHORE, word);
    take_step(OP_AWAIT, 0, 0, CALL_SITE);
    __explore_forget_accesses(); // as after any choice, though this one may have had no rival
}

unsigned __explore_choose(unsigned count)
{
    take_step(OP_DRAW, 0, 0, CALL_SITE); // a token finds each choice by its step
    return choose_value(CHOICE_FREE, count);
}

void __explore_acquire(const volatile void *object)
{
    acquire(object);
}

void __explore_release(const volatile void *object)
{
    release(object);
}

void __explore_forget_accesses(void)
{
    if (record->plan.method == METHOD_STATES)
        close_accesses(running);
}

void __explore_note(const char *label, const char *format, va_list arguments)
{
    if (!record->plan.is_replay)
        return;
    char text[200];
    uint32_t sites[NOTED_CALLS];
    vsnprintf(text, sizeof text, format, arguments);
    find_sites(running, __builtin_frame_address(0), sites, NOTED_CALLS);
    print("%s\t%s\t", label, text);
    for (int i = 0; i < NOTED_CALLS && sites[i]; i++)
        print(" %#x", sites[i] - 1);
    print("\n");
}
