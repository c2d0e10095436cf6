// The hooks that the compiler puts before plain accesses, into every block of code, and at both
// ends of every function.
#include "user/explore/hooks/hooks.h"

#include <time.h>

// Who makes an access. Tokens of earlier formats count only the library's commonest as steps.
enum maker { PROGRAM, COMMON_CALL, OTHER_CALL };

// Until there is a second task nothing can race, so an access is no step unless it is at fault.
static void use_memory(enum operation operation, const volatile void *address, size_t size,
                       uint32_t site, enum maker maker, bool steers)
{
    if (running && run->before_access && maker != OTHER_CALL) {
        access_in_machine(operation, address, size, site);
        return;
    }
    if (!running || size == 0 || !is_in_program(site))
        return;
    bool is_alone = run->task_count < 2 && !(record->plan.checks_misuse &&
                                             is_bad_access(operation, (uintptr_t)address, size));
    if (is_alone && record->plan.method != METHOD_STATES)
        return;
    size = LESSER(size, UINT32_MAX);
    if (is_alone || (maker == OTHER_CALL && !plan_counts(THIRD_FORMAT))) {
        struct step step = {.object = location_of(address),
                            .address = (uintptr_t)address,
                            .site = site,
                            .number = running->steps,
                            .size = size,
                            .task = running->number,
                            .operation = operation};
        if (is_alone)
            learn_access(&step, steers);
        else if (record->plan.checks_memory || is_bad_access(operation, step.address, size))
            inspect_access(&step, steers);
        return;
    }
    take_step(operation, (uintptr_t)address, size, site);
    if (maker != PROGRAM && record->plan.method == METHOD_STATES &&
        !is_plain_and_local(&running->step))
        on_unusual_call(); // it may have looked at the memory before this step: see begin_call
    if (is_weak() && record->plan.races == RACES_IGNORED && !ends_life(operation))
        treat_as_relaxed(maker != PROGRAM);
    inspect_access(&running->step, steers);
}

__attribute__((noinline)) void access_memory(enum operation operation, const volatile void *address,
                                             size_t size, uint32_t site)
{
    const struct call *call =
        running && record->plan.method == METHOD_STATES && operation == OP_READ
            ? call_at(record->code, site)
            : NULL;
    use_memory(operation, address, size, site, PROGRAM, !call || !call->read_is_idle);
}

void access_in_call(enum operation operation, const volatile void *address, size_t size,
                    uint32_t site)
{
    use_memory(operation, address, size, site, COMMON_CALL, true);
}

void check_only(enum operation operation, const volatile void *address, size_t size, uint32_t site)
{
    if (running && record->plan.checks_memory && is_bad_access(operation, (uintptr_t)address, size))
        use_memory(operation, address, size, site, OTHER_CALL, true);
}

void check_fields(const long *fields, size_t count, uint32_t site)
{
    for (size_t i = 0; fields && i < count; i++)
        check_only(OP_READ, &fields[i], sizeof *fields, site);
}

void see_attributes(const void *attributes, size_t size, uint32_t site)
{
    see_read(attributes, attributes ? size : 0, site);
    if (!attributes || !running || !is_in_program(site) || !record->plan.checks_memory ||
        !record->plan.checks_misuse || *(const uint32_t *)attributes != UNWRITTEN)
        return;
    take_step(OP_READ, (uintptr_t)attributes, size, site);
    end_run(ENDING_MISUSE, MISUSE_ATTRIBUTES, site);
}

void see_read(const volatile void *address, size_t size, uint32_t site)
{
    use_memory(OP_READ, address, size, site, OTHER_CALL, true);
}

void see_write(const volatile void *address, size_t size, uint32_t site)
{
    use_memory(OP_WRITE, address, size, site, OTHER_CALL, true);
}

// A text's bytes decide how many are printed; and on the heap, whether it ends inside its block.
static bool does_text_steer(uintptr_t address, uint32_t site)
{
    return record->plan.method == METHOD_STATES &&
           (record->states->rules.output_steers || address - USER_HEAP_START < heap_size ||
            result_steers(call_at(record->code, site)));
}

// Most are of constants, which nothing can write.
void see_shown(const volatile void *address, size_t size, uint32_t site)
{
    extern char __saved_start[];
    if (running && (uintptr_t)address >= (uintptr_t)__saved_start)
        use_memory(OP_READ, address, size, site, OTHER_CALL,
                   does_text_steer((uintptr_t)address, site));
}

// Its nanoseconds always steer, since they may be out of range.
void see_deadline(const struct timespec *time, uint32_t site)
{
    if (!time)
        return;
    check_fields((const long *)time, 2, site);
    use_memory(OP_READ, time, sizeof *time, site, OTHER_CALL, record->plan.runs_clock);
    if (record->plan.method != METHOD_STATES || !is_in_program(site))
        return;
    learn_use(location_of(&time->tv_nsec), sizeof time->tv_nsec, false);
    record->states->has_deadlines = true;
    if (time->tv_nsec || record->plan.runs_clock) // at another time, the sum could pass a second
        assume(ASSUMES_CLOCK, site, 0);
}

void see_pointer_argument(unsigned index, uint32_t site)
{
    struct call *call = running && record->plan.method == METHOD_STATES && index < 8
                            ? call_at(record->code, site)
                            : NULL;
    if (call && !(call->pointer_arguments >> index & 1)) {
        call->pointer_arguments |= 1 << index;
        note_lesson(true);
    }
}

void name_hidden(const void *address, const char *name)
{
    if (address && has_rivals())
        name_location(location_of(address), name);
}

void miss_call(const char *name, uint32_t site)
{
    if (running && is_in_program(site))
        beyond_proof_at(name_from(CANNOT_SEE, name).text, site);
}

// Whether the access needs no more checking. If the task has done as much to these bytes since any
// other could last learn of its steps, whatever would race with this access races with that one.
// And if no other task has a claim on them, it only takes the place of an older one.
static inline bool is_known(enum operation operation, location place, size_t size, uint32_t site)
{
    const struct task *self = running;
    const struct chunk *chunk = *chunk_bucket(place);
    if (!chunk || chunk->start != place - place % CHUNK_SIZE)
        return false;
    uint32_t bytes = ((1 << size) - 1) << place % 8;
    struct access *older = NULL;
    bool is_contested = false;
    for (struct access *known = chunk->words[place % CHUNK_SIZE / 8]; known; known = known->next) {
        if (known->task != self->number)
            is_contested |= (known->bytes & bytes) != 0;
        else if ((known->bytes & bytes) == bytes && known->number > self->last_release &&
                 (known->operation == operation || known->operation == OP_WRITE))
            return true;
        else if (known->bytes == bytes && known->operation == operation)
            older = known;
    }
    if (!older || is_contested)
        return false;
    older->number = self->steps;
    older->site = site;
    return true;
}

static __attribute__((noinline)) void check_skipped(enum operation operation, const void *address,
                                                    size_t size, uint32_t site)
{
    location place = location_of(address);
    if (place >= FIRST_SHARED && is_known(operation, place, size, site))
        return;
    check_access(&(struct step){.object = place,
                                .address = (uintptr_t)address,
                                .site = site,
                                .number = running->steps,
                                .size = size,
                                .task = running->number,
                                .operation = operation});
}

// A place in the code that accesses memory gets hot only once there is a second task.
#define ACCESS_HOOK(name, operation, size)                                                 \
    void __tsan_##name(const void *address)                                                \
    {                                                                                      \
        if (!skip_step(operation, CALL_SITE))                                              \
            access_memory(operation, address, size, CALL_SITE);                            \
        else if (!is_known(operation, private_base + (uintptr_t)address, size, CALL_SITE)) \
            check_skipped(operation, address, size, CALL_SITE);                            \
    }
#define ACCESS_HOOKS(size) \
    ACCESS_HOOK(read##size, OP_READ, size) ACCESS_HOOK(write##size, OP_WRITE, size)

ACCESS_HOOKS(1)
ACCESS_HOOKS(2)
ACCESS_HOOKS(4)
ACCESS_HOOKS(8)
ACCESS_HOOKS(16)

void __tsan_read_range(const void *address, size_t size)
{
    access_memory(OP_READ, address, size, CALL_SITE);
}

void __tsan_write_range(const void *address, size_t size)
{
    access_memory(OP_WRITE, address, size, CALL_SITE);
}

void __tsan_init(void)
{
}

// A loop that touches no shared memory must still let others run, and meet the step limit.
void __explore_block(void)
{
    static uint32_t steps_seen;
    if (running && __explore_blocks.closes_step)
        close_step();
    if (__explore_blocks.left > 0 || !running)
        return;
    __explore_blocks.left = BLOCKS_PER_STEP;
    if (steps_seen == record->outcome.steps || record->plan.is_timeless)
        take_step(OP_COMPUTE, 0, 0, CALL_SITE);
    steps_seen = record->outcome.steps;
}

// For code that was built without hooks/blocks.h.
void __sanitizer_cov_trace_pc(void)
{
    __explore_blocks.left--;
    __explore_block();
}

// ---- Frames ----

static uintptr_t frame_of_caller(const uintptr_t *own_frame)
{
    uintptr_t frame = own_frame[-2];
    return running && frame > (uintptr_t)own_frame && frame <= running->stack_top ? frame : 0;
}

// What was left on the stack would make equal states differ. The parameters are there already.
static void fill_frame(const struct function *function, char *bottom, char *frame)
{
    uint64_t parameters[MAX_EARLY_STORES];
    for (int i = 0; i < function->early_store_count; i++)
        __builtin_memcpy(&parameters[i], frame + function->early_stores[i].offset,
                         sizeof *parameters);
    for (int i = 0; i < function->early_store_count; i++)
        if (function->early_stores[i].size == 8 &&
            parameters[i] - (uintptr_t)bottom < (size_t)(frame - bottom))
            assume(ASSUMES_LASTING_LOCALS, function->start + 2, 0); // it points into a dead frame
    fill_as_unwritten(bottom, frame + function->locals_end - bottom);
    for (int i = 0; i < function->early_store_count; i++)
        for (int byte = 0; byte < function->early_stores[i].size; byte++)
            ((volatile char *)frame)[function->early_stores[i].offset + byte] =
                (char)(parameters[i] >> 8 * byte);
}

// Only a timeless run gets here.
void __tsan_func_entry(uintptr_t caller)
{
    char *bottom = __builtin_frame_address(0),
         *frame = (char *)frame_of_caller((uintptr_t *)bottom);
    const struct call *call = frame && record->code ? call_at(record->code, CALL_SITE) : NULL;
    if (!call || !call->function->has_frame)
        return;
    struct function *function = call->function;
    if (function->early_store_count >= 0)
        fill_frame(function, bottom, frame);
    if (record->plan.method == METHOD_STATES)
        learn_copies(function, (uintptr_t)frame);
    if (function->may_use_unwritten || function->has_variable_frame ||
        function->early_store_count < 0)
        assume(ASSUMES_WRITTEN_LOCALS, CALL_SITE, 0);
    if (record->plan.method != METHOD_STATES || function->has_unknown_callers ||
        !function->is_unoptimized)
        return;
    const struct call *from = is_in_program(caller) ? call_at(record->code, caller) : NULL;
    function->has_unknown_callers = !from || from->callee != function;
    if (function->has_unknown_callers)
        note_lesson(true);
}

// It returns from a frame that other tasks may know of. The end of main is no such step.
void __tsan_func_exit(void)
{
    uintptr_t bottom = (uintptr_t)__builtin_frame_address(0),
              frame = frame_of_caller((uintptr_t *)bottom);
    if (frame && frame > running->lowest_shared &&
        (running->stack_slot || is_in_program(((uintptr_t *)frame)[-1])))
        return_from(bottom, frame, CALL_SITE);
}
