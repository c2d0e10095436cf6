// Taking a step: waiting for the turn, and then showing the step to whatever watches.
#include "user/explore/run/run.h"

#include <errno.h>

#define COMPUTE_EFFORT 20    // what such a step costs, in ordinary ones
#define CLOCK_EFFORT 4096    // after so much, look at the real clock
#define CLOCK_QUIET_STEPS 50 // and so many since the clock was read
#define QUIET_STEPS 200      // after so many that change nothing, look for a loop

SAVED struct block_count __explore_blocks = {BLOCKS_PER_STEP, false};

static SAVED uint64_t value_before; // of the memory that the open step is about

static bool has_value(const struct step *step)
{
    return is_access(step->operation) && !ends_life(step->operation) && step->size <= 8 &&
           (step->size & (step->size - 1)) == 0;
}

static uint64_t value_at(const struct step *step)
{
    switch (step->size) {
    case 1:
        return *(volatile uint8_t *)step->address;
    case 2:
        return *(volatile int16_t *)step->address;
    case 4:
        return *(volatile int32_t *)step->address;
    default:
        return *(volatile int64_t *)step->address;
    }
}

static void check_limits(void)
{
    static uint32_t next_look;
    const struct outcome *outcome = &record->outcome;
    const struct plan *plan = &record->plan;
    if (outcome->steps >= run->step_limit || outcome->effort >= plan->effort_limit)
        end_at_limit();
    if (outcome->effort < next_look)
        return;
    next_look = outcome->effort + CLOCK_EFFORT;
    if (outcome->steps && plan->deadline && real_now() > plan->deadline + record->input_delay)
        end_run(ENDING_OUT_OF_TIME, 0, 0);
}

// A new task has no call of its own to show until its second step.
static void show_switch(const struct task *self)
{
    if ((run->shown ? run->shown : tasks) != self && self->steps > 1) {
        run->shown = self;
        show_gdb(GDB_NEXT_SWITCH, self);
    }
}

static void open_step(struct task *self)
{
    struct step *step = &self->step;
    if (!is_walking() || record->plan.step_limit != NO_LIMIT)
        check_limits();
    count_step(self, step->operation);
    step->number = self->steps;
    self->step_is_open = true;
    record->outcome.effort++;
    __explore_exit_limit = record->plan.checks_memory ? self->lowest_shared : UINTPTR_MAX;
    if (is_call(step->operation))
        site_set_add(&record->reached_sites, step->site);
    if (has_value(step))
        step->value = value_before = value_at(step);
    if (record->plan.is_timeless)
        __explore_blocks.left = BLOCKS_PER_STEP;
    if (record->plan.is_timeless &&
        (ends_life(step->operation) || step->operation == OP_INIT || step->operation == OP_DESTROY))
        open_gates(step->object, GREATER(step->size, 1));
    if (record->plan.method == METHOD_STATES)
        states_open_step(step);
    if (is_weak())
        open_weak_step(step);
    if (record->plan.is_reported) {
        log_callers();
        show_switch(self);
    }
}

// A hook runs before the access, so what was written is known only when the next one is called.
void close_step(void)
{
    struct step *step = &running->step;
    if (!running->step_is_open)
        return;
    running->step_is_open = false;
    if (fast_forward.skips_step)
        return;
    bool has_changed = step->operation == OP_WRITE || ends_life(step->operation);
    if (has_value(step)) {
        step->value = value_at(step);
        step->result = step->result == RESULT_DONE ? RESULT_VALUE : step->result;
        has_changed = step->value != value_before && !only_reads(step);
    }
    if (stores_value(step))
        share_what_is_stored(step);
    if (is_weak())
        close_weak_step(step);
    if (record->plan.method == METHOD_STATES)
        states_note_step(step, has_changed);
    else if (!fast_forward.end)
        watch_step(step, has_changed);
    if (!fast_forward.end) {
        watch_test(step, value_before);
        watch_protocol(step, value_before);
    }
    if (record->plan.is_reported)
        log_step(step);
}

// To come to the same site again, the program must have begun another block of its code.
bool has_step_in_call(void)
{
    return __explore_blocks.left == BLOCKS_PER_STEP && running->step.site == program_site();
}

void finish_step(void)
{
    close_step();
    end_fast_forward();
    running->frame = (uintptr_t)__builtin_frame_address(0);
}

void inspect_access(const struct step *step, bool read_steers)
{
    if (record->plan.method == METHOD_STATES) {
        struct task *owner = owner_of_stack(step->address)
                                 ?: step->address >= MAIN_STACK_TOP ? tasks
                                                                    : running;
        if (owner != running && !only_reads(step))
            touch_stack(owner);
        if (owner != running && step->address < owner->stack_top)
            assume(ASSUMES_LASTING_LOCALS, step->site, 0);
        learn_access(step, read_steers);
    }
    check_memory(step);
    if (has_rivals())
        check_for_race(step);
}

void return_from(uintptr_t bottom, uintptr_t frame, uint32_t site)
{
    bottom = LESSER(bottom, running->lowest_shared); // an array of variable length lay below
    take_step(OP_RETURN, bottom, frame - bottom, site);
    inspect_access(&running->step, false);
    note_return(frame);
}

static void await_choice(struct task *self)
{
    struct task *next = choose_next();
    if (next != self) {
        pass_turn(next);
        end_fast_forward(); // this process's count of watched steps starts again
    }
    open_step(self);
    if (this_process->fatal_signal)
        end_process(this_process->fatal_signal);
}

// A task at a gate has not made its call. But it might have, and then a signal would end the wait.
static bool is_signalled_inside(enum operation operation)
{
    return (operation == OP_SEM_WAIT || operation == OP_SEMOP || operation == OP_POLL) &&
           record->plan.is_timeless && has_signal() && choose_value(CHOICE_FREE, 2);
}

void take_step(enum operation operation, uintptr_t object, uint32_t size, uint32_t site)
{
    struct task *self = running;
    self->frame = (uintptr_t)__builtin_frame_address(0);
    bool is_skipped = skip_step(operation, site);
    if (!is_skipped)
        close_step();
    bool follows_look = self->step.operation == OP_LOOK && has_step_in_call();
    self->called_at = follows_look ? self->called_at : run->now;
    bool is_in_memory =
        is_access(operation) || (object && object < USER_END && !acts_on_task(operation));
    self->step = (struct step){.object = is_in_memory ? location_of((void *)object) : object,
                               .address = object,
                               .site = site,
                               .number = is_skipped ? self->steps : 0,
                               .size = size,
                               .task = self->number,
                               .operation = operation,
                               .follows_look = follows_look};
    if (operation == OP_COMPUTE)
        record->outcome.effort += COMPUTE_EFFORT;
    if (is_skipped) {
        self->step_is_open = true;
        return;
    }
    if (record->plan.method == METHOD_STATES && self->state == TASK_BLOCKED && is_in_memory)
        learn_use(self->step.object, 1, true); // it waits at a gate, and may never get to try
    if (record->plan.may_hurry)
        consider_fast_forward(&self->step);
    bool follows_script =
        record->plan.is_timeless && run->script_position < record->plan.script.count;
    if (record->plan.method != METHOD_STATES && !follows_script && !fast_forward.end &&
        !self->is_scanning && record->outcome.steps - run->last_change > QUIET_STEPS &&
        record->outcome.steps - run->last_clock_read > CLOCK_QUIET_STEPS)
        probe_for_loop();
    await_choice(self);
    if (fast_forward.end)
        allow_skips();
    if (this_process->pending && !is_signalled_inside(operation)) {
        self->step.is_held_up = true; // a count of steps on the stack would keep states apart
        run_handlers(false);
        bool is_intact = self->step.is_held_up && self->step.number == self->steps;
        self->step.is_held_up = false;
        if (!is_intact || !self->step_is_open)
            take_step(operation, object, size, site); // a handler has taken its place
    }
}

// The call's hook has yet to look at its step, so that is put back after any others.
static void pause_and_resume(const struct step *call)
{
    if (record->plan.is_timeless && has_rivals())
        take_step(OP_LOOK, 0, 0, call->site);
    if (is_access(call->operation))
        return;
    close_step();
    running->step = *call;
    running->step.number = running->steps;
    running->step.is_held_up = false;
    running->step.was_interrupted = true;
}

// A count of steps on the stack would keep states apart.
static struct step step_to_resume(void)
{
    struct step call = running->step;
    call.number = 0;
    return call;
}

void pause_in_call(void)
{
    struct step call = step_to_resume();
    pause_and_resume(&call);
}

void interrupt_call(bool has_ended_a_wait)
{
    struct step call = step_to_resume();
    if (has_ended_a_wait && (running->wait.kind >= WAIT_PIPE_WRITE || call.operation == OP_SEMOP))
        assume(ASSUMES_UNDISTURBED_CALL, call.site, 0); // it may read its arguments again
    running->step.is_held_up = true;
    run_handlers(has_ended_a_wait);
    if (running->step.is_held_up)
        running->step.is_held_up = call.is_held_up;
    else if (plan_counts(THIRD_FORMAT))
        pause_and_resume(&call);
}

int await_wake(void)
{
    struct task *self = running;
    self->step.result = RESULT_BLOCKED;
    if (fast_forward.skips_step && record->plan.is_reported) {
        log_callers();
        log_step(&self->step);
    }
    finish_step();
    self->frame = (uintptr_t)__builtin_frame_address(0);
    self->last_waited = self->steps;
    await_choice(self);
    self->step.result = self->wait.result == -ETIMEDOUT ? RESULT_TIMED_OUT : RESULT_RESUMED;
    return self->wait.result;
}

void take_first_step(void)
{
    end_fast_forward();
    open_step(running);
    if (this_process->fatal_signal)
        end_process(this_process->fatal_signal);
}
