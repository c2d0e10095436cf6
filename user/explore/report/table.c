// The table of a failure: a column for each thread, and a row for each step that matters.
#include "user/explore/report/report.h"
#include "user/explore/run/run.h"

#include <stdio.h>
#include <string.h>

#define MAX_ROWS 24
#define MAX_COLUMNS 6
#define PAGE_WIDTH 100
#define GAP 3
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
            !(only_reads(step) && only_reads(&other->step)))
            return true;
    return false;
}

// Whether the task has read the same at the same place, with no write to it since.
static bool is_repeat(const struct entry *entry)
{
    const struct step *step = &entry->step;
    for (const struct entry *other = entry; other-- > log_entries;) {
        if (other->step.object != step->object)
            continue;
        if (other->step.value != step->value || !is_access(other->step.operation))
            return false;
        if (other->step.task == step->task && other->step.site == step->site)
            return true;
    }
    return false;
}

static bool is_worth_a_row(const struct entry *entry)
{
    const struct step *step = &entry->step;
    if (step->operation == OP_SLEEP)
        return step->result == RESULT_BLOCKED && is_own_line(step->site);
    if (step->operation == OP_CANCEL || step->result == RESULT_UNHEARD)
        return true;
    if (acts_on_task(step->operation) || !step->object || !is_shared(step))
        return false;
    return !is_access(step->operation) || (!is_repeat(entry) && is_own_line(step->site));
}

static void insist_on(const struct step *step)
{
    log_entry_for(step)->score = ESSENTIAL;
}

static void insist_on_last_row_of(const struct task *task)
{
    for (int i = log_length - 1; i >= 0; i--) {
        if (log_entries[i].step.task == task->number && log_entries[i].score) {
            log_entries[i].score = ESSENTIAL;
            return;
        }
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
    bool is_partial;
};

static int column_of(const struct table *table, unsigned task)
{
    int column = 0;
    while (column < table->column_count && table->columns[column] != task)
        column++;
    return column;
}

static void add_row(struct table *table, const struct entry *entry)
{
    unsigned task = entry->step.task;
    if (table->row_count == MAX_ROWS || column_of(table, task) == MAX_COLUMNS) {
        table->is_partial = true;
        return;
    }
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
}

static void pick_rows(struct table *table)
{
    while (!(table->is_partial && table->row_count == MAX_ROWS)) {
        struct entry *best = NULL;
        for_each_entry (entry)
            if (entry->score && (!best || entry->score >= best->score))
                best = entry;
        if (!best)
            return;
        add_row(table, best);
        best->score = 0;
    }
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

// A row has one cell, so when the page is too narrow a cell may reach under the next heading.
static int column_width(const struct table *table)
{
    char cell[CELL_SIZE];
    int widest = 0;
    for (int i = 0; i < table->row_count; i++) {
        int length = write_cell(cell, table->rows[i]);
        widest = length > widest ? length : widest;
    }
    int room = (PAGE_WIDTH - widest) / (table->column_count > 1 ? table->column_count - 1 : 1);
    int width = widest + GAP < room ? widest + GAP : room;
    for (int i = 0; i < table->column_count; i++) {
        int needed = (int)strlen(task_name(table->columns[i]).text) + GAP;
        width = needed > width ? needed : width;
    }
    return width;
}

void print_table(const struct task *failed)
{
    for_each_entry (entry)
        entry->score = is_worth_a_row(entry) ? SHARED : 0;
    find_essential_steps(failed);
    score_relations();
    score_nearness(1);
    score_nearness(-1);
    struct table table = {0};
    pick_rows(&table);
    if (table.row_count == 0)
        return;

    int width = column_width(&table);
    print("\n  ");
    for (int i = 0; i < table.column_count; i++)
        print("%-*s", i + 1 < table.column_count ? width : 0, task_name(table.columns[i]).text);
    print("\n");
    for (int i = 0; i < table.row_count; i++) {
        char cell[CELL_SIZE];
        write_cell(cell, table.rows[i]);
        print("  %*s%s\n", width * column_of(&table, table.rows[i]->step.task), "", cell);
    }
    if (table.is_partial)
        print("  (Only the steps nearest to the failure and the switches are shown.)\n");
}
