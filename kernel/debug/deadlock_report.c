// A report has a headline, a row for each waiting thread, and then the cause: the cycles, and the
// waits that nobody is left to end.
#include "kernel/debug/deadlock_report.h"

#include "kernel/debug/describe.h"
#include "kernel/ipc/pipe.h"
#include "kernel/lib/string.h"

#define MAX_ALIKE_ROWS 8 // if more threads than this wait at one line,
#define SAMPLE_ROWS 3    // only this many get a row
#define MAX_CYCLES_SHOWN 3
#define MAX_CAUSES 4
#define MAX_LABEL_WIDTH 24

// Returned by value, so that a call can stand among the arguments of report_add.
struct words {
    char text[DESCRIPTION_SIZE];
};

// The threads that the report is about. Guarded by the scheduler lock.
static struct row {
    const struct thread *thread;
    uintptr_t call_site;
    bool is_done;
} rows[MAX_THREADS];
static int row_count;

#define for_each_row(each) for (struct row *each = rows; each < rows + row_count; each++)

// Keeps the rows in order of age.
static void add_row(const struct thread *thread)
{
    if (row_count == MAX_THREADS || !thread->blocked_on)
        return;
    int place = row_count++;
    for (; place > 0 && rows[place - 1].thread->id > thread->id; place--)
        rows[place] = rows[place - 1];
    rows[place] = (struct row){thread, thread_call_site(thread), false};
}

static struct words label(const struct thread *thread)
{
    struct words words;
    size_t length = strlen(thread_label(thread, words.text, sizeof words.text));
    const struct process *process = thread->process;
    if (process && process->job->process_count > 1)
        format_text(words.text + length, sizeof words.text - length, " (pid %d)", process->id);
    return words;
}

// With its kind: "mutex a".
static struct words awaited(const struct thread *thread)
{
    struct words words;
    describe_wait(thread, words.text, sizeof words.text);
    return words;
}

// " at barber.c:31", or nothing.
static struct words at(const struct thread *thread, uintptr_t pc)
{
    struct words words = {" at "};
    size_t length = strlen(words.text);
    if (!*describe_line(thread->process->executable, pc, words.text + length,
                        sizeof words.text - length))
        words.text[0] = '\0';
    return words;
}

// ---- The rows ----

static void add_holder(struct report *report, const struct thread *waiter)
{
    enum wait_kind kind = waiter->blocked_on->kind;
    struct sync_header header = awaited_header(waiter);
    int id = holder_id(&header, kind);
    if (id == 0)
        return;
    const struct thread *holder = thread_find(id);
    struct words name = {"itself"};
    if (!holder || !holder->process)
        describe_thread_id(id, name.text, sizeof name.text);
    else if (holder != waiter)
        name = label(holder);
    struct words place = at(holder && holder->process ? holder : waiter, header.taken_at - 1);

    report_add(report, ",");
    bool is_read_locked = kind == WAIT_RWLOCK && !(header.word & RWLOCK_WRITER);
    unsigned readers = header.word & RWLOCK_READERS;
    if (is_read_locked)
        report_add(report, " held by %u reader%s,", readers, readers == 1 ? "" : "s");
    if (is_read_locked || kind == WAIT_SEMAPHORE)
        report_add(report, " last taken by %s%s", name.text, place.text);
    else
        report_add(report, " held by %s%s%s", name.text, place.text[0] ? " since" : "",
                   place.text[0] ? place.text + strlen(" at") : "");
}

static void add_wait(struct report *report, const struct thread *thread)
{
    const struct wait_queue *queue = thread->blocked_on;
    if (queue->kind == WAIT_JOIN)
        report_add(report, " for %s to end", label(queue->owner).text);
    else if (queue->kind == WAIT_CHILD)
        report_add(report, " for a child process to end");
    else if (queue->kind == WAIT_PIPE_READ)
        report_add(report, " to read from an empty pipe");
    else if (queue->kind == WAIT_PIPE_WRITE)
        report_add(report, " to write to a full pipe");
    else if (queue->kind == WAIT_QUEUE_SEND)
        report_add(report, " for room in %s", awaited(thread).text);
    else if (queue->kind == WAIT_QUEUE_RECEIVE || queue->kind == WAIT_QUEUE_NOTIFY)
        report_add(report, " for a message in %s", awaited(thread).text);
    else if (queue->kind == WAIT_TURN)
        report_add(report, " for its turn from the explorer");
    else
        report_add(report, " for %s", awaited(thread).text);
    add_holder(report, thread);
}

static bool are_alike(const struct row *a, const struct row *b)
{
    return a->call_site == b->call_site &&
           a->thread->blocked_on->kind == b->thread->blocked_on->kind;
}

// If many threads wait where `first` does, leaves only the first few to be shown. Returns how many
// it left out, and the last to be shown.
static int leave_out_alike(struct row *first, struct row **last_shown)
{
    int count = 0;
    for (struct row *row = first; row < rows + row_count; row++)
        count += !row->is_done && are_alike(row, first);
    if (count <= MAX_ALIKE_ROWS)
        return 0;
    int seen = 0;
    for (struct row *row = first; row < rows + row_count; row++) {
        if (row->is_done || !are_alike(row, first))
            continue;
        if (++seen <= SAMPLE_ROWS)
            *last_shown = row;
        else
            row->is_done = true;
    }
    return count - SAMPLE_ROWS;
}

static void add_rows(struct report *report)
{
    static int left_out_after[MAX_THREADS];
    memset(left_out_after, 0, sizeof left_out_after);
    size_t width = 0;
    for_each_row (row) {
        if (row->is_done)
            continue;
        struct row *last_shown = row;
        int left_out = leave_out_alike(row, &last_shown);
        left_out_after[last_shown - rows] += left_out;
        size_t length = strlen(label(row->thread).text);
        width = MAX(width, MIN(length, MAX_LABEL_WIDTH));
    }

    report->indent = width + 4;
    for_each_row (row) {
        if (row->is_done)
            continue;
        struct words place = at(row->thread, row->call_site);
        report_add(report, "  %-*s  waits%s", (int)width, label(row->thread).text, place.text);
        add_wait(report, row->thread);
        report_add(report, "\n");
        if (left_out_after[row - rows])
            report_add(report, "  ... and %d more threads wait%s\n", left_out_after[row - rows],
                       place.text[0] ? place.text : " likewise");
    }
    report_add(report, "\n");
    report->indent = 2;
}

// ---- The causes ----

static void add_link(struct report *report, const struct thread *thread)
{
    const struct thread *next = awaited_thread(thread);
    if (!next)
        return;
    struct words object = {"join"};
    if (thread->blocked_on->is_turnstile)
        describe_object(thread->process, thread->waited_address, object.text, sizeof object.text);
    report_add(report, " -> %s -> %s", object.text, label(next).text);
}

static void add_cycles(struct report *report, const struct cycle *cycles, int count)
{
    for (int i = 0; i < MIN(count, MAX_CYCLES_SHOWN); i++) {
        const struct cycle *cycle = &cycles[i];
        if (cycle->length == 1) {
            report_add(report, "Cycle: %s waits for", label(cycle->oldest).text);
            report_add(report, " %s,", awaited(cycle->oldest).text);
            report_add(report, " which it holds itself.\n");
            continue;
        }
        report->indent = strlen("Cycle: ");
        report_add(report, "Cycle: %s", label(cycle->oldest).text);
        int place = 0,
            left_out = cycle->length > MAX_ALIKE_ROWS ? cycle->length - SAMPLE_ROWS - 1 : 0;
        for_each_in_cycle (cycle, thread) {
            if (!left_out || place < SAMPLE_ROWS || place == cycle->length - 1)
                add_link(report, thread);
            else if (place == SAMPLE_ROWS)
                report_add(report, " -> ... %d more threads ...", left_out);
            place++;
        }
        report_add(report, "\n");
        report->indent = 2;
    }
    if (count > MAX_CYCLES_SHOWN)
        report_add(report, "... and %s%d more cycles.\n", count == MAX_CYCLES ? "at least " : "",
                   count - MAX_CYCLES_SHOWN);
}

// Every thread of the job is stalled, so its descriptors hold still.
static int find_pipe_end(const struct process *process, const struct pipe *pipe, int direction)
{
    for (int i = 0; i < MAX_DESCRIPTORS; i++) {
        const struct file *file = process->descriptors.files[i];
        if (file && file->object == pipe && (file->flags & direction))
            return i;
    }
    return -1;
}

static void add_pipe_cause(struct report *report, const struct thread *waiter)
{
    const struct wait_queue *queue = waiter->blocked_on;
    bool is_reading = queue->kind == WAIT_PIPE_READ;
    const struct pipe *pipe = is_reading ? container_of(queue, struct pipe, readable.queue)
                                         : container_of(queue, struct pipe, writable.queue);
    report_add(report, is_reading ? "The pipe gives no end of file while a write end is open.\n"
                                  : "The pipe is full, and nobody is reading it.\n");
    int shown = 0;
    for_each_process (process) {
        if (process->state != PROCESS_LIVE || process->job != waiter->process->job)
            continue;
        int descriptor = find_pipe_end(process, pipe, is_reading ? FILE_WRITABLE : FILE_READABLE);
        if (descriptor < 0 || shown++ >= MAX_ALIKE_ROWS)
            continue;
        const char *role = process->parent ? "child" : "process";
        for_each_process (child)
            if (child->parent == process ||
                (process->id == process->job->id && child != process && child->job == process->job))
                role = "parent";
        report_add(report, "  The %s (pid %d) has not closed its %s end, descriptor %d.\n", role,
                   process->id, is_reading ? "write" : "read", descriptor);
    }
}

static void add_lost_holder(struct report *report, const struct thread *waiter)
{
    struct sync_header header = awaited_header(waiter);
    int id = holder_id(&header, waiter->blocked_on->kind);
    const struct thread *holder = thread_find(id);
    struct words name;
    describe_thread_id(id, name.text, sizeof name.text);
    if (id == 0) {
        report_add(report, "Nobody holds %s:", awaited(waiter).text);
        report_add(report, " it was overwritten or freed while in use.\n");
    } else if (holder && holder->process && holder->process->job == waiter->process->job) {
        report_add(report, "fork copied %s", awaited(waiter).text);
        report_add(report, " while %s held it,", label(holder).text);
        report_add(report, " and nobody can unlock the copy.\n");
    } else if (!holder && thread_has_ended(id)) {
        report_add(report, "%s ended without unlocking", name.text);
        report_add(report, " %s.\n", awaited(waiter).text);
    } else {
        report_add(report, "No live thread holds %s:", awaited(waiter).text);
        report_add(report, " its owner has ended, or it was never initialised.\n");
    }
}

// For a thread that waits for no other thread in particular.
static void add_cause(struct report *report, const struct thread *waiter)
{
    const struct wait_queue *queue = waiter->blocked_on;
    int waiters = wait_queue_length(queue);
    struct words object = awaited(waiter);
    if (queue->kind == WAIT_PIPE_READ || queue->kind == WAIT_PIPE_WRITE)
        add_pipe_cause(report, waiter);
    else if (queue->kind == WAIT_MUTEX || queue->kind == WAIT_RWLOCK)
        add_lost_holder(report, waiter);
    else if (queue->kind == WAIT_BARRIER)
        report_add(report, "Only %d thread%s reached %s, and no other is left to.\n", waiters,
                   waiters == 1 ? "" : "s", object.text);
    else if (queue->kind == WAIT_ONCE)
        report_add(report, "The routine of %s can never return.\n", object.text);
    else if (queue->kind == WAIT_QUEUE_SEND)
        report_add(report, "Nobody is left to receive from %s.\n", object.text);
    else if (queue->kind == WAIT_QUEUE_RECEIVE || queue->kind == WAIT_QUEUE_NOTIFY)
        report_add(report, "Nobody is left to send to %s.\n", object.text);
    else
        report_add(report, "Nobody is left to signal %s.\n", object.text);
}

// The classic slip: going to sleep with the lock that the waker needs.
static void add_hostage(struct report *report, const struct wait_queue *queue)
{
    for_each_row (row) {
        const struct thread *holder = awaited_thread(row->thread);
        const struct wait_queue *wanted = row->thread->blocked_on;
        if (holder && holder->blocked_on == queue && wanted != queue && wanted->is_turnstile) {
            report_add(report, "  %s waits for it", label(holder).text);
            report_add(report, " after taking %s,", awaited(row->thread).text);
            report_add(report, " which %s needs.\n", label(row->thread).text);
            return;
        }
    }
}

static void add_causes(struct report *report)
{
    const struct wait_queue *explained[MAX_CAUSES];
    int count = 0;
    for_each_row (row) {
        const struct wait_queue *queue = row->thread->blocked_on;
        bool is_cause =
            queue->kind != WAIT_CHILD && queue->kind != WAIT_TURN && !awaited_thread(row->thread);
        for (int i = 0; i < count; i++)
            is_cause = is_cause && explained[i] != queue;
        if (!is_cause)
            continue;
        if (count == MAX_CAUSES) {
            report_add(report, "... and so on.\n");
            return;
        }
        explained[count++] = queue;
        add_cause(report, row->thread);
        add_hostage(report, queue);
    }
}

// ---- Whole reports ----

static bool is_blocked(const struct thread *thread)
{
    return thread->blocked_on;
}

void report_deadlock(struct report *report, const struct job *job)
{
    row_count = 0;
    for_each_thread_of (job, thread)
        add_row(thread);
    report_add(report, "DEADLOCK in %s:", job->finished.name);
    if (row_count == 1)
        report_add(report, " its only thread is waiting, and can never go on.\n\n");
    else if (row_count == 2)
        report_add(report, " both threads are waiting, and neither can go on.\n\n");
    else
        report_add(report, " all %d threads are waiting, and none can go on.\n\n", row_count);
    add_rows(report);

    struct cycle cycles[MAX_CYCLES];
    int cycle_count = find_cycles(job, is_blocked, cycles);
    add_cycles(report, cycles, cycle_count);
    if (cycle_count == 0)
        report_add(report, "There is no cycle.\n");
    add_causes(report);
    if (job->was_kept)
        report_add(report, "It is kept for `make gdb`. Ctrl-C or `kill %d` ends it.\n", job->id);
}

void report_cycles(struct report *report, const struct job *job, const struct cycle *cycles,
                   int count)
{
    row_count = 0;
    for (int i = 0; i < count; i++)
        for_each_in_cycle (&cycles[i], thread)
            add_row(thread);
    report_add(report, "DEADLOCK in %s:", job->finished.name);
    report_add(report, " %d thread%s can never go on. The rest run on.\n\n", row_count,
               row_count == 1 ? "" : "s");
    add_rows(report);
    add_cycles(report, cycles, count);
}
