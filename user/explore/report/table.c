// The table of a failure: a column for each thread, and a row for each step that matters.
#include "user/explore/report/report.h"
#include "user/explore/run/run.h"

#include <stdio.h>
#include <string.h>

#define MAX_ROWS 24
#define EXCERPT_ROWS 14 // if they do not all fit
#define MAX_COLUMNS 6
#define PAGE_WIDTH 100
#define INDENT 2
#define GAP 3
#define ASSERTED_READS 4
#define CELL_SIZE (3 * NAME_SIZE)

// What a step scores.
#define SHARED 10        // another task cares about its object
#define NEAR_SWITCH 12   // less 2 for each row between it and a switch
#define BY_CULPRIT 8     // its task has a step that is essential
#define ON_KEY_OBJECT 30 // an essential step is about the same object
#define ESSENTIAL 1000

#define for_each_entry(name) \
    for (struct entry *name = log_entries; name < log_entries + log_length; name++)

static bool only_reads(const struct step *step)
{
    return step->operation == OP_READ || step->operation == OP_LOAD ||
           (step->operation == OP_COMPARE_AND_SWAP && step->result == RESULT_REFUSED);
}

static bool is_shared(const struct step *step)
{
    for_each_entry (other)
        if (other->step.object == step->object && other->step.task != step->task &&
            other->step.operation != OP_INIT && !(only_reads(step) && only_reads(&other->step)))
            return true;
    return false;
}

static bool was_used_before(const struct entry *entry)
{
    for (const struct entry *other = log_entries; other < entry; other++)
        if (other->step.object == entry->step.object && other->step.task != entry->step.task)
            return true;
    return false;
}

// Whether the task has done the same at the same place, with no change to the object since.
static bool is_repeat(const struct entry *entry)
{
    const struct step *step = &entry->step;
    bool is_livelock = record->outcome.ending == ENDING_LIVELOCK;
    for (const struct entry *other = entry; other-- > log_entries;) {
        if (other->step.object != step->object)
            continue;
        if (other->step.value != step->value || !(is_access(other->step.operation) || is_livelock))
            return false;
        if (other->step.task == step->task && other->step.site == step->site &&
            other->step.operation == step->operation &&
            (is_access(step->operation) || other->step.result == step->result))
            return true;
    }
    return false;
}

static bool is_worth_a_row(const struct entry *entry)
{
    const struct step *step = &entry->step;
    if (step->operation == OP_SLEEP)
        return step->result == RESULT_BLOCKED && is_own_line(step->site) && !is_repeat(entry);
    if (step->operation == OP_CANCEL || step->result == RESULT_UNHEARD)
        return true;
    if (step->operation == OP_INIT)
        return was_used_before(entry);
    if (acts_on_task(step->operation) || !step->object || !is_shared(step) || is_repeat(entry))
        return false;
    return !is_access(step->operation) || is_own_line(step->site);
}

static void insist_on(const struct step *step)
{
    log_entry_for(step)->score = ESSENTIAL;
}

// The last thing that it read is likelier to matter than an unlock after that.
static void insist_on_last_row_of(const struct task *task)
{
    struct entry *last = NULL;
    for_each_entry (entry)
        if (entry->step.task == task->number && entry->score && entry->step.object &&
            entry->step.operation != OP_UNLOCK)
            last = entry;
    if (last)
        last->score = ESSENTIAL;
}

// What an assertion looked at is worth seeing even if no other task has touched it yet.
static void insist_on_asserted_reads(const struct task *failed)
{
    struct name line = line_name(record->outcome.site);
    for (int i = log_length - 1, found = 0; i >= 0 && found < ASSERTED_READS; i--) {
        const struct step *step = &log_entries[i].step;
        if (step->task != failed->number)
            continue;
        if (!only_reads(step) || strcmp(line_name(step->site).text, line.text) != 0)
            return;
        log_entries[i].score = ESSENTIAL;
        found++;
    }
}

static void find_essential_steps(const struct task *failed)
{
    const struct outcome *outcome = &record->outcome;
    if (outcome->has_race) {
        insist_on(&outcome->race[0]);
        insist_on(&outcome->race[1]);
    }
    if (outcome->ending == ENDING_USE_AFTER_FREE)
        insist_on(&outcome->freed);
    if (outcome->ending == ENDING_DEADLOCK || outcome->ending == ENDING_LIVELOCK) {
        for_each_task (task) {
            if (task->state == TASK_BLOCKED && task->step.object &&
                !acts_on_task(task->step.operation))
                insist_on(&task->step);
            else if (task->state == TASK_READY)
                insist_on_last_row_of(task);
        }
    } else if (failed->step_is_open) {
        insist_on(&failed->step);
    } else {
        insist_on_last_row_of(failed);
    }
    if (outcome->ending == ENDING_ASSERTION)
        insist_on_asserted_reads(failed);
}

static void score_relations(void)
{
    for_each_entry (entry) {
        bool by_culprit = false, on_key_object = false;
        if (!entry->score || entry->score >= ESSENTIAL)
            continue;
        for_each_entry (other) {
            by_culprit |= other->score >= ESSENTIAL && other->step.task == entry->step.task;
            on_key_object |= other->score >= ESSENTIAL && other->step.object == entry->step.object;
        }
        entry->score += by_culprit * BY_CULPRIT + on_key_object * ON_KEY_OBJECT;
    }
}

static bool is_bystander(unsigned task)
{
    for_each_entry (entry)
        if (entry->step.task == task && entry->score >= ON_KEY_OBJECT)
            return false;
    return true;
}

static void drop_bystanders(void)
{
    for_each_task (task)
        if (is_bystander(task->number))
            for_each_entry (entry)
                if (entry->step.task == task->number)
                    entry->score = 0;
}

static int count_rows(void)
{
    int count = 0;
    for_each_entry (entry)
        count += entry->score > 0;
    return count;
}

// `direction` is 1 for the rows after a switch, and -1 for those before one.
static void score_nearness(int direction)
{
    int bonus = 0, task = -1;
    for (int i = direction > 0 ? 0 : log_length - 1; i >= 0 && i < log_length; i += direction) {
        struct entry *entry = &log_entries[i];
        if (entry->step.task != task)
            bonus = NEAR_SWITCH;
        task = entry->step.task;
        if (entry->score && bonus > 0) {
            entry->score += bonus;
            bonus -= 2;
        }
    }
}

struct table {
    int row_count, column_count;
    const struct entry *rows[MAX_ROWS];
    unsigned columns[MAX_COLUMNS]; // the tasks
    int starts[MAX_COLUMNS];       // on the page
    bool is_partial;
};

static int column_of(const struct table *table, unsigned task)
{
    int column = 0;
    while (column < table->column_count && table->columns[column] != task)
        column++;
    return column;
}

// Returns false if there is no room for its column.
static bool add_row(struct table *table, const struct entry *entry)
{
    unsigned task = entry->step.task;
    if (column_of(table, task) == MAX_COLUMNS)
        return false;
    if (column_of(table, task) == table->column_count) {
        int place = table->column_count++;
        for (; place > 0 && table->columns[place - 1] > task; place--)
            table->columns[place] = table->columns[place - 1];
        table->columns[place] = task;
    }
    int place = table->row_count++;
    for (; place > 0 && table->rows[place - 1] > entry; place--)
        table->rows[place] = table->rows[place - 1];
    table->rows[place] = entry;
    return true;
}

// Takes the best rows. One that is left out keeps a score that is not 0.
static void pick_rows(struct table *table, int limit)
{
    while (table->row_count < limit) {
        struct entry *best = NULL;
        for_each_entry (entry)
            if (entry->score > 0 && (!best || entry->score >= best->score))
                best = entry;
        if (!best)
            return;
        best->score = add_row(table, best) ? 0 : -1;
    }
}

// Whether steps that matter lie between two rows, or lay there before the log dropped them.
static bool has_gap(const struct entry *above, const struct entry *below)
{
    for (const struct entry *entry = above + 1; entry <= below; entry++)
        if (entry->score || (entry[-1].step.task == entry->step.task &&
                             entry[-1].step.number + 1 < entry->step.number))
            return true;
    return false;
}

static bool is_same_step(const struct step *first, const struct step *second)
{
    return first->task == second->task && first->number == second->number;
}

static int write_cell(char cell[CELL_SIZE], const struct entry *entry)
{
    const struct outcome *outcome = &record->outcome;
    const struct step *step = &entry->step;
    bool races = outcome->has_race &&
                 (is_same_step(step, &outcome->race[0]) || is_same_step(step, &outcome->race[1]));
    return snprintf(cell, CELL_SIZE, "%s %s%s", line_among(entry->callers).text,
                    step_name(step).text, races ? " (race)" : "");
}

// Makes no column wider than `most`, unless for its heading. Returns whether the table fits.
static bool place_columns(struct table *table, const int widest_cells[MAX_COLUMNS], int most)
{
    bool fits = true;
    for (int i = 0, start = INDENT; i < table->column_count; i++) {
        int heading = (int)strlen(task_name(table->columns[i]).text);
        int width = widest_cells[i] < most ? widest_cells[i] : most;
        table->starts[i] = start;
        fits &= start + widest_cells[i] <= PAGE_WIDTH && start + heading <= PAGE_WIDTH;
        start += (width > heading ? width : heading) + GAP;
    }
    return fits;
}

// A row has one cell, so when the page is too narrow a cell may reach under the next heading.
static void lay_out(struct table *table)
{
    int widest_cells[MAX_COLUMNS] = {0};
    for (int i = 0; i < table->row_count; i++) {
        char cell[CELL_SIZE];
        int length = write_cell(cell, table->rows[i]);
        int *widest = &widest_cells[column_of(table, table->rows[i]->step.task)];
        *widest = length > *widest ? length : *widest;
    }
    for (int most = PAGE_WIDTH / 2; !place_columns(table, widest_cells, most) && most > 0; most--) {
    }
}

static void print_rows(const struct table *table)
{
    for (int i = 0; i < table->column_count; i++) {
        int width = i + 1 < table->column_count ? table->starts[i + 1] - table->starts[i] : 0;
        print("%*s%-*s", i == 0 ? INDENT : 0, "", width, task_name(table->columns[i]).text);
    }
    print("\n");
    for (int i = 0; i < table->row_count; i++) {
        const struct entry *row = table->rows[i];
        int start = table->starts[column_of(table, row->step.task)];
        char cell[CELL_SIZE];
        write_cell(cell, row);
        if (i > 0 && has_gap(table->rows[i - 1], row))
            print("%*s...\n", start, "");
        print("%*s%s\n", start, "", cell);
    }
}

void print_table(const struct task *failed)
{
    for_each_entry (entry)
        entry->score = is_worth_a_row(entry) ? SHARED : 0;
    find_essential_steps(failed);
    score_relations();
    struct table table = {.is_partial = count_rows() > MAX_ROWS};
    if (table.is_partial)
        drop_bystanders();
    score_nearness(1);
    score_nearness(-1);
    pick_rows(&table, count_rows() > MAX_ROWS ? EXCERPT_ROWS : MAX_ROWS);
    if (table.row_count == 0)
        return;
    for_each_entry (entry)
        table.is_partial |= entry->score != 0;

    lay_out(&table);
    print("\n");
    print_rows(&table);
    if (table.is_partial)
        print("  (Only the steps nearest to the failure and the switches are shown.)\n");
}
