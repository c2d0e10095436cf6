// --list-outputs: all that each run writes to its standard output, and the files that it leaves.
//
// A run's copy of the files goes with its last process. So a watcher stands between the driver and
// the run: it shares that copy, has standard output go to a file there, and looks afterwards.
#include "user/explore/driver/driver.h"
#include "user/lib/stdio/stream.h"

#include <stdio.h>
#include <string.h>

#define OUTPUT_PATH "/tmp/standard output"
#define LIST_SIZE (4 << 20)
#define MAX_LISTED 10000

static struct list {
    uint32_t count;
    bool has_gaps;
    size_t length;
    uint64_t hashes[MAX_LISTED];
    char text[LIST_SIZE]; // JSON. It is printed last, so that a slow console delays no search
} * list;

// Of the entry that the watcher is writing.
static size_t entry_end;
static uint64_t entry_hash;

static void add_byte(char byte)
{
    if (entry_end < LIST_SIZE)
        list->text[entry_end] = byte;
    entry_end++;
    entry_hash = mix(entry_hash, (unsigned char)byte);
}

static void add_text(const char *text)
{
    while (*text)
        add_byte(*text++);
}

// One character for each byte, since a file need not be text.
static void add_escaped(const char *bytes, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        unsigned char byte = bytes[i];
        char escape[8];
        if (byte == '\n') {
            add_text("\\n");
        } else if (byte < ' ' || byte > '~' || byte == '"' || byte == '\\') {
            snprintf(escape, sizeof escape, "\\u%04x", byte);
            add_text(escape);
        } else {
            add_byte((char)byte);
        }
    }
}

static void read_whole(long file, void (*take)(const char *bytes, size_t length))
{
    char bytes[OUTPUT_SIZE];
    for (long at = 0, count; (count = turnstile_syscall(SYS_read, file, bytes, sizeof bytes,
                                                        TRANSFER_AT_OFFSET, at)) > 0;
         at += count)
        take(bytes, count);
}

// `path` is "./", or a folder below it with its slash. A folder is listed with no content.
static void add_folder(char path[PATH_SIZE])
{
    size_t length = strlen(path);
    long folder = turnstile_syscall(SYS_open, path, FILE_READABLE | OPEN_FOLDER, NULL, 0);
    struct folder_entry entry;
    while (entry_end < LIST_SIZE && turnstile_syscall(SYS_read_folder, folder, &entry) > 0) {
        bool is_folder = entry.kind == FILE_FOLDER;
        if (strcmp(entry.name, ".") == 0 || strcmp(entry.name, "..") == 0 ||
            (!is_folder && entry.kind != FILE_REGULAR) || length + sizeof entry.name >= PATH_SIZE)
            continue;
        snprintf(path + length, PATH_SIZE - length, "%s%s", entry.name, is_folder ? "/" : "");
        add_text(list->text[entry_end - 1] == '{' ? "\"" : ",\"");
        add_escaped(path + 2, strlen(path + 2));
        add_text("\":\"");
        long file = turnstile_syscall(SYS_open, path, FILE_READABLE, NULL, 0);
        read_whole(file, add_escaped);
        turnstile_syscall(SYS_close, file);
        add_text("\"");
        if (is_folder)
            add_folder(path);
    }
    turnstile_syscall(SYS_close, folder);
}

static void add_token(void)
{
    static struct plan plan;
    static char token[TOKEN_SIZE];
    plan = record->plan;
    copy_schedule(&plan.script, &record->taken);
    add_text(",\"token\":\"");
    add_text(write_token(&plan, signature_of_run(), token) ? token : "");
    add_text("\"}");
}

static void list_run(void)
{
    char path[PATH_SIZE] = "./", status[16] = "null";
    if (has_exited(&record->outcome))
        snprintf(status, sizeof status, "%d", record->outcome.code);
    entry_end = list->length;
    add_text(",{\"status\":");
    add_text(status);
    add_text(",\"output\":\"");
    read_whole(1, add_escaped);
    add_text("\",\"files\":{");
    add_folder(path);
    add_text("}");
    for (uint32_t i = 0; i < list->count; i++)
        if (list->hashes[i] == entry_hash)
            return;
    uint64_t hash = entry_hash;
    add_token();
    list->has_gaps |= entry_end > LIST_SIZE || list->count == MAX_LISTED;
    if (list->has_gaps)
        return;
    list->hashes[list->count++] = hash;
    list->length = entry_end;
}

// For the report, and for the token's check.
static void show_as_output(const char *bytes, size_t length)
{
    struct outcome *outcome = &record->outcome;
    for (const char *end = bytes + length; bytes < end; bytes++) {
        record->output[outcome->output_length++ % OUTPUT_SIZE] = *bytes;
        outcome->output_hash = hash_byte(outcome->output_hash, *bytes);
    }
}

// Another thread may print first, even just after an unlock. A proof takes such a step anyway.
WRAP(void, __begin_call, FILE *file)
{
    if (running && record->plan.judges_output && !record->plan.is_timeless && !is_at_stop &&
        has_rivals())
        take_step(OP_LIBRARY, (uintptr_t)&file->lock, 0, program_site());
    __real___begin_call(file);
}

void prepare_to_list(void)
{
    list = demand_shared(sizeof *list);
}

void watch_run(void)
{
    const struct outcome *outcome = &record->outcome;
    long output = turnstile_syscall(
        SYS_open, OUTPUT_PATH, FILE_READABLE | FILE_WRITABLE | FILE_APPEND | OPEN_CREATE, NULL, 0);
    if (output < 0)
        quit(0);
    turnstile_syscall(SYS_remove, OUTPUT_PATH, false);
    turnstile_syscall(SYS_duplicate, output, 1);
    turnstile_syscall(SYS_close, output);
    long child = turnstile_syscall(SYS_fork);
    if (child == 0)
        return;
    turnstile_syscall(SYS_wait, child, NULL, false);
    if (record->plan.method == METHOD_STATES && !record->states->is_following)
        quit(0);
    read_whole(1, show_as_output);
    if (list && !record->plan.is_reported && (has_exited(outcome) || outcome->ending == ENDING_CUT))
        list_run();
    quit(0);
}

// ---- After a search of states ----

// As for a failure, no long wait may have to end early.
static bool is_due(const struct node *from, const struct edge *edge)
{
    return (void)from, !(edge->flags & (EDGE_IS_HASTY | EDGE_MAY_BE_DUE));
}

// The state at an end does not hold the files, and those before it do. So each edge is run.
static void run_to_every_end(void)
{
    struct states *states = record->states;
    struct graph *graph = states->graph;
    if (!begin_paths(graph))
        give_up("there is not enough memory");
    search_from(graph, 0, is_due, NULL);
    for_each_node (node) {
        for_each_edge (edge, node) {
            if (edge->to == NO_NODE || graph->nodes[edge->to].kind != NODE_ENDED ||
                !was_reached(node - graph->nodes) || !is_due(node, edge))
                continue;
            uint32_t last = edge - graph->edges, length = 1;
            for (uint32_t at = last; source_of(graph, at); length++)
                at = graph->parents[source_of(graph, at)];
            list->has_gaps |= length > MAX_DEPTH || !has_time();
            if (list->has_gaps)
                continue;
            states->path_length = length;
            states->path_loop = NO_NODE;
            for (uint32_t at = last; length-- > 0; at = graph->parents[source_of(graph, at)])
                states->levels[length].edge = at;
            run_path();
        }
    }
    if (graph->node_count && graph->nodes[0].kind == NODE_ENDED) { // there was never a choice
        find_path_to(0);
        run_path();
    }
    end_paths();
}

void print_outputs(void)
{
    if (settings[EXPLORE_ALL])
        run_to_every_end();
    print(",\"all_outputs\":%s,\"outputs\":[", list->has_gaps ? "false" : "true");
    if (list->count)
        print_bytes(list->text + 1, list->length - 1); // without the first comma
    print("]");
}
