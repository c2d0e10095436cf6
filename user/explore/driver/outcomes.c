// --outcomes: each way in which the program can end, with all of its output and a token.
#include "user/explore/driver/driver.h"

#define MAX_OUTCOMES 2000
#define MAX_OUTPUT (4 << 20) // bytes, of all of them together

// The plan has the script of the latest run.
static void print_outcome(uint32_t number)
{
    size_t length = record->outcome.output_length;
    char *output = record->whole_output = demand_shared(length + 1);
    record->whole_output_size = length;
    const char *token = make_token();
    record->whole_output_size = 0;
    if (settings[EXPLORE_JSON]) {
        print("%s{\"status\":%d,\"output\":", number ? "," : "", record->outcome.code);
        begin_string();
        print_bytes(output, length);
        end_string();
        print_string("token", token);
        print("}");
    } else {
        print("\nOutcome %u, with status %d:\n", number + 1, record->outcome.code);
        print_bytes(output, length);
        print(!length ? "(nothing is printed)\n" : output[length - 1] == '\n' ? "" : "\n");
        print_command(token);
    }
    turnstile_syscall(SYS_unmap, output, length + 1);
}

// The list gets time of its own, since the search may have used all of that up.
bool print_outcomes(void)
{
    struct graph *graph = record->states->graph;
    uint64_t deadline = deadline_from_now(100), bytes = 0;
    uint32_t found = 0, listed = 0;
    if (!begin_paths(graph))
        give_up("there is not enough memory");
    print(settings[EXPLORE_JSON] ? ",\"outcomes\":[" : "");
    for_each_node (node) {
        if (node->kind != NODE_ENDED)
            continue;
        if (listed == MAX_OUTCOMES || bytes > MAX_OUTPUT || (deadline && real_now() > deadline)) {
            found++;
        } else if (find_path_to(node - graph->nodes)) {
            found++;
            run_path();
            bytes += record->outcome.output_length;
            copy_schedule(&record->plan.script, &record->taken);
            record->plan.method = METHOD_SCRIPT;
            print_outcome(listed++);
        }
    }
    end_paths();
    bool is_whole = proof.is_complete && listed == found;
    if (settings[EXPLORE_JSON])
        print("],\"all_outcomes\":%s", is_whole ? "true" : "false");
    else if (!is_whole)
        print(
            "\nThe list is not complete. It has %u of the %u outcome%s that the search found%s.\n",
            listed, found, plural(found),
            deadline && real_now() > deadline ? " (see --seconds)" : "");
    else if (record->plan.passes_failures)
        print("\nA run that does not fail has %u possible outcome%s.\n", listed, plural(listed));
    else
        print("\nThere can be only %s %u outcome%s.\n", listed == 1 ? "this" : "these", listed,
              plural(listed));
    return is_whole;
}

void print_other_outcomes(void)
{
    if (!settings[EXPLORE_OUTCOMES] || settings[EXPLORE_OUTPUTS])
        return;
    walk_past_failures(false, LESSER(settings[EXPLORE_SCHEDULES] * STATES_PER_SCHEDULE, NO_LIMIT),
                       100);
    hide_progress();
    print_outcomes();
}
