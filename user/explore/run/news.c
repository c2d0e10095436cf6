// What the model's news means to the checks, the searches and the report.
#include "user/explore/run/run.h"

#define BUCKETS 2048
#define BUCKETS_OF_STATES 32 // which are part of each snapshot

uintptr_t __explore_entry_limit = UINTPTR_MAX;

void on_run_begun(void)
{
    uint32_t buckets = record->plan.method == METHOD_STATES ? BUCKETS_OF_STATES : BUCKETS;
    if (record->plan.method == METHOD_STATES)
        run->notes = arena_demand(MAX_STATE_TASKS * sizeof *run->notes);
    run->bucket_mask = buckets - 1;
    run->objects = arena_demand(buckets * sizeof(struct object *));
    run->chunks = arena_demand(buckets * sizeof(struct chunk *));
    if (is_weak())
        run->history = arena_demand(sizeof *run->history);
    if (record->plan.method == METHOD_RANDOMISED)
        strategy_begin();
    if (record->plan.is_reported)
        begin_log();
}

// A search of states saves all of the arena at each stop, so it takes only what it needs.
void on_task_added(struct task *task)
{
    static struct spin unwatched;
    bool is_of_states = record->plan.method == METHOD_STATES;
    if (task->number == MAX_STATE_TASKS)
        beyond_proof("the program starts more than 32 threads and processes");
    struct notes *notes = is_of_states ? &run->notes[task->number] : arena_demand(sizeof *notes);
    task->spin = is_of_states ? &unwatched : arena_demand(sizeof *task->spin);
    task->test = &notes->test;
    task->request = &notes->request;
    if (is_weak())
        task->weak = arena_demand(sizeof *task->weak);
    if (record->plan.method == METHOD_RANDOMISED) {
        task->standing = arena_demand(sizeof *task->standing);
        strategy_add_task(task);
    }
    if (is_of_states) {
        task->trail = arena_demand(sizeof *task->trail);
        touch_stack(task);
    }
}

void on_task_named(struct task *task, const char *role)
{
    name_task(task, role);
}

// The new thread may be given any address that its maker has.
void on_thread_made(struct task *task)
{
    renew_stack(task);
    share_stack_from(lowest_live_address(running) + 1);
    if (record->plan.method != METHOD_STATES)
        return;
    record->states->threads |= set_of(task);
    if (running->lowest_kept != running->lowest_shared)
        running->heirs = 0;
    running->heirs |= set_of(task);
    running->lowest_kept = running->lowest_shared;
}

void on_thread_started(void)
{
    use_fault_stack();
}

// With pthread_exit it leaves frames behind, and in any case its thread-local variables.
void on_task_ending(void)
{
    uintptr_t top = top_of_slot(running->stack_slot);
    if (running->lowest_shared < top && record->plan.checks_misuse)
        return_from(top, top, program_site() ?: running->routine + 2);
}

void on_task_ended(void)
{
    retire_stack();
}

void on_task_disturbed(const struct task *task)
{
    const struct step *step = &task->step;
    bool is_private = step->address < task->lowest_shared && owner_of_stack(step->address) == task;
    if ((step->operation == OP_READ || step->operation == OP_WRITE) && !is_private &&
        step->size > sizeof(long) && task != running)
        assume(ASSUMES_WHOLE_COPIES, step->site, 0);
    LEARN(disturbed, record->states->learnt.disturbed | set_of(task));
}

void on_unusual_call(void)
{
    LEARN(is_unusual, true);
}

void on_console_changed(void)
{
    if (record->plan.method == METHOD_STATES && has_rivals() && record->states->threads)
        on_unusual_call();
}

void on_signal_sent(bool may_be_for_another)
{
    on_unusual_call();
    if (may_be_for_another && !running->is_librarys)
        assume(ASSUMES_PROMPT_SIGNALS, program_site(), 0);
}

void on_handler_run(void)
{
    if (record->plan.method == METHOD_STATES)
        record->states->effects.flags |= EDGE_TAKES_SIGNAL;
}

static void analyse_once(struct states *states)
{
    if (states->is_analysed)
        return;
    uint32_t site;
    const char *unseen = find_unseen(&site);
    if (unseen)
        beyond_proof_at(unseen, site);
    analyse_program(record->code);
    if (record->code->function_count > MAX_FUNCTIONS / 4 * 3 ||
        record->code->call_count > MAX_CALLS / 4 * 3)
        beyond_proof_at("the program has too much code", 0); // the rest is for the library
    states->is_analysed = true;
}

// The child will not look again at what belongs to the other threads.
void on_forking(void)
{
    if (is_walking())
        compare_program();
}

void on_process_entered(bool is_new_program)
{
    fast_forward.end = 0; // that was the parent's
    start_watchdog();
    if (!is_new_program) {
        use_fault_stack();
        return;
    }
    catch_faults();
    set_last_resort();
    __explore_entry_limit = record->plan.is_timeless ? 0 : UINTPTR_MAX;
    if (record->plan.method == METHOD_STATES)
        analyse_once(record->states);
}

bool cross_to(struct task *next)
{
    if (!is_walking() || !is_in_kernel(this_process))
        return false;
    states_cross_to(next);
    return true;
}

bool are_processes_unwatched(void)
{
    return is_walking() && !record->states->rules.watches_processes;
}

void on_processes_watched(void)
{
    LEARN(watches_processes, true);
    if (are_processes_unwatched())
        pause_search(PAUSED_TO_LEARN); // the call could give a wrong answer
}

// What it has just written to shared memory would be out of sight at the next stop.
void on_losing_mappings(void)
{
    if (record->plan.method == METHOD_STATES)
        hash_mappings();
}

void on_fatal_signal(void)
{
    if (record->plan.method == METHOD_STATES)
        states_note_leaver(running);
}

void on_process_ending(void)
{
    if (this_process->status && this_process != run->processes)
        assume(ASSUMES_CHILD_STATUS, running->step.site, 0);
    note_stuck_tasks();
}

void on_file_used(location file, int descriptor)
{
    name_file(file, descriptor);
}

void on_buffer_read(uintptr_t address, size_t size)
{
    struct step read = running->step;
    read.operation = OP_READ;
    read.object = location_of((void *)address);
    read.address = address;
    read.size = size;
    if (record->plan.checks_memory && is_in_program(read.site))
        inspect_access(&read, true);
}

void on_mapped(uintptr_t address, size_t length)
{
    note_allocation((void *)address, length);
}

// Shared memory lives on in the other processes.
void on_unmapping(uintptr_t address, size_t length)
{
    uint32_t site = program_site();
    bool is_private = location_of((void *)address) < FIRST_SHARED;
    if (has_rivals() && record->plan.checks_memory && !running->is_in_object && site) {
        take_step(is_private ? OP_FREE : OP_CONTROL, address,
                  is_private ? LESSER(length, UINT32_MAX) : 0, site);
        if (is_private)
            inspect_access(&running->step, false);
        for_each_task (task)
            if (!is_private && is_sibling(task, running) && !task->is_librarys)
                beyond_proof_at("it unmaps shared memory before joining its other threads", site);
    }
    forget_accesses(private_base + address, length);
}

void on_race_found(void)
{
    show_gdb(GDB_RACE, running);
}

void on_idle_wait(void)
{
    prepare_idle_wake();
}

void on_input_awaited(void)
{
    if (record->plan.is_json)
        return;
    print("\rThe program waits for input, which every schedule will get.\n");
    print_output();
}

void on_change(void)
{
    count_change();
}

void on_output(void)
{
    count_change();
    if (record->plan.method == METHOD_STATES)
        record->states->effects.flags |= EDGE_PRINTS;
}
