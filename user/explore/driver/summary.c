// What a search says while it runs, and when it has found nothing.
#include "user/explore/driver/driver.h"
#include "user/lib/runtime/runtime.h"

#include <string.h>

#define JSON_VERSION 1
#define LISTED_LINES 12
#define MAX_UNREACHED 256

static bool progress_is_shown;

void show_progress(uint32_t count, const char *unit)
{
    static uint64_t shown_at;
    static struct file_info console;
    if (!shown_at) {
        shown_at = covered.started_at;
        turnstile_syscall(SYS_file_info, 1, &console);
    }
    if (!console.is_terminal || settings[EXPLORE_JSON] || real_now() - shown_at < SECOND / 5)
        return;
    shown_at = real_now();
    progress_is_shown = true;
    print("\rexplore: %u", count);
    if (settings[EXPLORE_SCHEDULES] && !settings[EXPLORE_ALL])
        print(" of %lu", settings[EXPLORE_SCHEDULES]);
    print(" %s, %lu s    ", unit, (shown_at - covered.started_at) / SECOND);
    flush_printed();
}

void hide_progress(void)
{
    if (progress_is_shown)
        print("\r%60s\r", "");
    progress_is_shown = false;
}

// ---- Lines with synchronization that never ran ----

static bool synchronizes(uintptr_t function)
{
    static const char *const families[] = {"__wrap_pthread_", "__wrap_sem"};
    struct name name;
    if (!function || is_in_program(function) ||
        turnstile_syscall(SYS_describe, DESCRIBE_FUNCTION, function, name.text, sizeof name.text) <=
            0)
        return false;
    for (size_t i = 0; i < sizeof families / sizeof *families; i++)
        if (strncmp(name.text, families[i], strlen(families[i])) == 0)
            return true;
    return false;
}

static int index_of(const struct name *names, int count, struct name name)
{
    int index = 0;
    while (index < count && strcmp(names[index].text, name.text) != 0)
        index++;
    return index;
}

// The compiler may make several copies of a line, so the second pass strikes out those that ran.
static int find_unreached(struct name lines[MAX_UNREACHED])
{
    int count = 0;
    for (int pass = 0; pass < 2 && (pass == 0 || count > 0); pass++) {
        for_each_instruction (at, PROGRAM_BASE, __explore_code) {
            struct instruction call = decode(at);
            uint32_t site = at + call.length;
            uintptr_t callee = call.kind == CALLS && call.offset ? at + call.offset : 0;
            if (!callee || site_set_has(&record->reached_sites, site) != pass ||
                !synchronizes(callee) || !is_own_line(site))
                continue;
            int index = index_of(lines, count, line_name(site));
            if (pass == 0 && index == count && count < MAX_UNREACHED)
                lines[count++] = line_name(site);
            if (pass == 1 && index < count)
                memmove(&lines[index], &lines[index + 1], (--count - index) * sizeof *lines);
        }
    }
    return count;
}

static void print_unreached(bool as_json)
{
    static struct name lines[MAX_UNREACHED];
    int count = find_unreached(lines);
    if (count && !as_json)
        print("These lines with synchronization never ran: ");
    for (int i = 0; i < count && (as_json || i < LISTED_LINES); i++) {
        print("%s", i == 0 ? "" : as_json ? "," : ", ");
        if (as_json)
            begin_string();
        print("%s", lines[i].text);
        if (as_json)
            end_string();
    }
    if (count > LISTED_LINES && !as_json)
        print(" and %d more", count - LISTED_LINES);
    if (count && !as_json)
        print(".\n");
}

// ---- The summary ----

void begin_json(const char *verdict)
{
    print("{\"format\":\"turnstile-explore\",\"version\":%d", JSON_VERSION);
    print_string("program", __startup.argv[0]);
    print(",\"arguments\":[");
    for (int i = 1; i < __startup.argc; i++) {
        print("%s", i > 1 ? "," : "");
        begin_string();
        print_bytes(__startup.argv[i], strlen(__startup.argv[i]));
        end_string();
    }
    bool has_found_nothing = strcmp(verdict, "failure") != 0 && strcmp(verdict, "unsupported") != 0;
    print("],\"verdict\":\"%s\",\"schedules\":%u,\"cut_short\":%u,\"out_of_time\":%s,"
          "\"shared_exit_status\":%d,\"unreached\":[",
          verdict, covered.schedules, covered.cut, covered.is_out_of_time ? "true" : "false",
          has_found_nothing ? covered.status : 0);
    if (has_found_nothing)
        print_unreached(true);
    print("]");
    print_json_proof(has_found_nothing);
    print(",\"failure\":");
}

static void print_method(void)
{
    static const char *const strategies[] = {[EXPLORE_MIXED] = "PCT and random choice",
                                             [EXPLORE_PCT] = "PCT",
                                             [EXPLORE_RANDOM] = "random choice"};
    if (settings[EXPLORE_ALL])
        print_proof();
    if (proof.is_complete || record->plan.judges_output)
        return;
    if (settings[EXPLORE_ALL] || settings[EXPLORE_STRATEGY] != EXPLORE_EXHAUSTIVE) {
        print("The schedules were picked by %s, from seed %lu.\n",
              strategies[settings[EXPLORE_STRATEGY]], settings[EXPLORE_SEED]);
        return;
    }
    if (covered.completed_bound >= 0 && !covered.lost_branches)
        print("They include every schedule with up to %d preemption%s.\n", covered.completed_bound,
              plural(covered.completed_bound));
    if (covered.has_guessed_spin)
        print("But a thread that only seemed to spin, or ran for long, was made to give way. "
              "Schedules\nin which it goes on were left out.\n");
    if (covered.lost_branches || covered.completed_bound < (int)settings[EXPLORE_PREEMPTIONS])
        print("The search is not complete for %lu preemptions: %s.\n",
              settings[EXPLORE_PREEMPTIONS],
              covered.lost_branches    ? "the program is too large"
              : covered.is_out_of_time ? "raise --seconds"
                                       : "raise --schedules");
}

static struct {
    uint64_t length;
    char bytes[OUTPUT_SIZE];
} kept_output;

void keep_latest_output(void)
{
    kept_output.length = record->outcome.output_length;
    memcpy(kept_output.bytes, record->output, OUTPUT_SIZE);
}

static void print_status(void)
{
    if (covered.most_tasks == 1)
        print("The program started no other thread or process, so there was no order to vary.\n");
    if (main_returns_nothing())
        print("main is declared void, so its status is left to chance, and was not judged.\n");
    if (covered.status)
        print("Every schedule that ended did so with status %d, which does not come from their "
              "order.\n%s",
              covered.status, kept_output.length ? "The program's output:\n" : "");
    else if (covered.cut && !covered.ended)
        print(kept_output.length ? "The program's output in the first of them:\n"
                                 : "The program printed nothing in the first of them.\n");
    else
        return;
    record->outcome.output_length = kept_output.length;
    memcpy(record->output, kept_output.bytes, OUTPUT_SIZE);
    print_output();
}

static void print_cuts(void)
{
    uint32_t long_runs =
        covered.cut - LESSER(covered.cut, covered.crowded + covered.idle + covered.late);
    if (!covered.cut)
        print("None was cut short.\n");
    if (long_runs)
        print("%u of them did not end, and %s cut short (see --steps).\n", long_runs,
              long_runs == 1 ? "was" : "were");
    if (covered.idle)
        print("%u of them did not end: every thread waited, and only a signal could wake one.\n",
              covered.idle);
    if (covered.crowded)
        print("%u of them reached Turnstile's limit of %d threads and processes, counting those "
              "that have ended.\n",
              covered.crowded, MAX_TASKS);
    if (covered.late)
        print("%u of them had not ended when the time ran out.\n", covered.late);
}

static void print_effort(uint64_t schedules_a_second)
{
    print("Up to %u thread%s", covered.most_tasks, plural(covered.most_tasks));
    if (covered.most_processes > 1)
        print(" in %u processes", covered.most_processes);
    print(" took %lu steps in all", covered.steps);
    print(settings[EXPLORE_ALL] ? ".\n" : ", at %lu schedules a second.\n", schedules_a_second);
    if (covered.is_out_of_time && !settings[EXPLORE_ALL])
        print("The time ran out (see --seconds).\n");
    print_cuts();
}

bool print_summary(void)
{
    bool is_complete = proof.is_complete;
    uint64_t runs = covered.schedules;
    if (proof.is_complete) {
        covered.schedules = proof.schedules;
        covered.cut = 0;
        covered.status = record->plan.judges_output ? 0 : proof.verdict.status;
    }
    if (settings[EXPLORE_JSON]) {
        begin_json(proof.is_complete && !covered.status ? "proved" : "no failure");
        print("null,\"failures\":[]");
        print(",\"most_threads\":%u,\"longest_run\":%u", covered.most_tasks,
              covered.longest_ending);
        if (settings[EXPLORE_OUTPUTS])
            print_outputs();
        else if (record->plan.judges_output)
            is_complete = print_outcomes();
        print("}\n");
        return is_complete;
    }
    uint64_t time = real_now() - covered.started_at - record->input_delay + 1;
    bool counts_states = (proof.is_complete && !proof.verdict.ends) || record->plan.judges_output;
    uint32_t count = counts_states ? record->states->graph->node_count : covered.schedules;
    print("explore: no failure found in %u %s%s of %s.\n", count,
          counts_states ? "state" : "schedule", plural(count), __startup.argv[0]);
    print_method();
    if (record->plan.judges_output)
        return print_outcomes();
    if (!proof.is_complete)
        print_effort(runs * SECOND / time);
    if (covered.stuck && !proof.is_complete)
        print("In %u of them the program ended while a thread was stuck, spinning at %s.\n",
              covered.stuck, line_name(covered.stuck_site).text);
    if (covered.polling_site && !proof.is_complete)
        print("In one of them the threads only polled, at %s, until it was cut short. That may be "
              "a livelock.\n",
              line_name(covered.polling_site).text);
    print_status();
    print_unreached(false);
    if (covered.was_hurried && !proof.is_complete)
        print("In long runs, short sleeps were made longer.\n");
    if (!settings[EXPLORE_RACES])
        print("Races were not reported.\n");
    if (!settings[EXPLORE_MISUSE])
        print("Misuse was not reported.\n");
    if (!record->plan.has_freedoms && !proof.is_complete)
        print("Waiters woke in order of arrival, and only when signalled.\n");
    if (covered.lost_accesses)
        print("The program uses too much memory for every access to be checked.\n");
    if (record->plan.memory == EXPLORE_WEAK)
        print(
            "Memory was as RC11 allows, and a volatile access counted as a relaxed atomic one.\n");
    print(proof.is_complete ? "Another input may still fail.\n"
                            : "Another schedule, or another input, may still fail.\n");
    return is_complete;
}
