// What a search of states has shown, and on what assumptions; or else what stopped it.
#include "user/explore/driver/driver.h"
#include "user/lib/runtime/runtime.h"

#define GROWING_RECORDS 12 // times that a variable has been further from 0 than ever
#define GROWING_STACKS 1000
#define LISTED_VARIABLES 3

static const char *const assumption_words[ASSUMPTION_COUNT] = {
    [ASSUMES_FEW_SPURIOUS] = "No thread has two spurious events (wake-ups or failures) in a row.",
    [ASSUMES_EARLY_SPURIOUS] = "A spurious wake-up comes as the wait begins, and not much later.",
    [ASSUMES_HARMLESS_WAKE] =
        "The wait at %s may end for no reason, and that does no harm. Look for a `while` round it.",
    [ASSUMES_WHOLE_UNLOCK] =
        "It is not run on Linux, where the wait at %s keeps a mutex that has been locked twice.",
    [ASSUMES_HANDED_UNIT] =
        "It is not run on Linux, where a newcomer may take the unit from %s before a waiter does.",
    [ASSUMES_DOORWAY] =
        "A thread does not stay out at %s, since its entry section may have begun earlier.",
    [ASSUMES_FIXED_BOUND] =
        "The bound on overtaking at %s does not grow with the rounds. Try more of them.",
    [ASSUMES_LONG_WAIT] = "The long wait at %s does not end while another thread can still run.",
    [ASSUMES_DRAW_SEQUENCE] = "rand steers the program at %s, and only one seed was tried.",
    [ASSUMES_DRAW_VALUES] =
        "rand steers the program at %s, and only its remainder matters: each one was tried.",
    [ASSUMES_DEVICE_BYTES] = "A device is read at %s, and only one sequence of bytes was tried.",
    [ASSUMES_READY_INPUT] =
        "The input that is used at %s is always ready, and comes one line at a time.",
    [ASSUMES_FLUSHED_LINES] =
        "It is not run on Linux, where stdout at %s needs fflush, and may be written in pieces.",
    [ASSUMES_WHOLE_POLL] = "The call at %s looks at all its descriptors at one moment.",
    [ASSUMES_UNDISTURBED_CALL] =
        "While the call at %s is under way, no other thread or handler uses its arguments.",
    [ASSUMES_CLOCK] = "The time steers the program at %s, and only one clock was tried.",
    [ASSUMES_ID] = "A process id, thread id or CPU number is used at %s, and only one was tried.",
    [ASSUMES_FRESH_ADDRESSES] =
        "malloc does not give an address again while the program still holds it.",
    [ASSUMES_CHILD_STATUS] =
        "A child process can end with a status other than 0 (%s), and only its parent judges that.",
    [ASSUMES_CLOSING_AT_ONCE] =
        "No process can tell in what order one that ends gives up its files, locks and memory.",
    [ASSUMES_FIRST_TAKER] = "A signal for a process goes to the oldest thread that accepts it.",
    [ASSUMES_PROMPT_SIGNALS] = "A signal, as from %s, takes effect before its sender goes on.",
    [ASSUMES_WHOLE_COPIES] = "No thread is interrupted or ended halfway through the copy at %s.",
    [ASSUMES_TURNSTILES_OBJECTS] =
        "It is not run on Linux, where the object at %s needs an init, or a process-shared one.",
    [ASSUMES_RESTORED_ERRNO] =
        "It is not run on Linux, where a handler's change to errno lasts. Save and restore errno.",
    [ASSUMES_SAFE_HANDLER] =
        "It is not run on Linux, where the call at %s is not safe in a signal handler.",
    [ASSUMES_HANDLER_WAKES] =
        "It is not run on Linux, where a signal handler does not end the wait at %s.",
    [ASSUMES_CANCEL_POINTS] =
        "A thread is not cancelled in <stdio.h>, or once it has been given what it waits for.",
    [ASSUMES_NO_BUS_ERROR] = "The mapping from %s is not used beyond the end of its file.",
    [ASSUMES_WRITTEN_LOCALS] =
        "The function at %s gives each local a value before it reads it. Check that it does.",
    [ASSUMES_LASTING_LOCALS] =
        "The local that is used at %s is not in a block or function that has ended.",
    [ASSUMES_UNSHARED_COPIES] =
        "No struct that is passed or returned by value, as it may be near %s, is part of a race.",
    [ASSUMES_LEFT_WAITING] =
        "Any thread that is left waiting or polling, such as at %s, is meant to be.",
    [ASSUMES_LUCK] = "No thread is unlucky for ever in a loop that it could leave, such as at %s.",
    [ASSUMES_STOPPED_LOOPS] =
        "A wait that lasts only until a loop is stopped, such as the one at %s, is no bug.",
};

static const char *const words_without_a_line[ASSUMPTION_COUNT] = {
    [ASSUMES_LONG_WAIT] = "A timer of over 100 ms does not go off while a thread can still run.",
    [ASSUMES_CLOCK] = "A timer steers the program, and only one clock was tried.",
    [ASSUMES_CHILD_STATUS] =
        "A child process can fail or be killed, and only its parent judges that.",
    [ASSUMES_LEFT_WAITING] = "Any thread that is left waiting or polling is meant to be.",
};

static void print_assumption(const char *words, uint32_t site, int *count)
{
    if (settings[EXPLORE_JSON]) {
        print("%s", (*count)++ ? "," : "");
        begin_string();
    } else {
        print("%s  ", (*count)++ ? "" : "The proof assumes:\n");
    }
    print(words, line_name(site).text);
    if (settings[EXPLORE_JSON])
        end_string();
    else
        print("\n");
}

static void print_assumptions(void)
{
    const struct states *states = record->states;
    int count = 0;
    for (int i = 0; i < ASSUMPTION_COUNT; i++) {
        const struct assumed *assumed = &states->assumed[i];
        bool has_line = assumed->site && assumed->site != NO_SITE;
        if (assumed->holds)
            print_assumption(!has_line && words_without_a_line[i] ? words_without_a_line[i]
                                                                  : assumption_words[i],
                             assumed->site, &count);
    }
    bool ignores_values = states->has_made_up_value;
    for (const struct word *word = states->words; word < states->words + WORD_TABLE_SIZE; word++)
        ignores_values |=
            word->is_idle && word->is_written && word->place % SPACE_SIZE < USER_STACKS_START;
    if (ignores_values)
        print_assumption("Values that are only printed, or set a sleep, do not matter.", 0, &count);
    if (settings[EXPLORE_STARVATION])
        print_assumption("A thread does not starve if it keeps printing, changing a variable, "
                         "handling signals, or making all its calls.",
                         0, &count);
    if (!record->plan.has_freedoms)
        print_assumption("Waiters wake in order of arrival, and only when signalled.", 0, &count);
    if (record->plan.races == RACES_IGNORED)
        print_assumption("Each access, copy of a struct and call of the library is indivisible.", 0,
                         &count);
}

// ---- Why it is not complete ----

static void print_growth(void)
{
    const struct states *states = record->states;
    struct name last = {""};
    int count = 0;
    for (uint32_t least = UINT16_MAX; least >= GROWING_RECORDS; least = least * 3 / 4) {
        for (const struct word *word = states->words;
             word < states->words + WORD_TABLE_SIZE && count < LISTED_VARIABLES; word++) {
            if (word->is_idle || word->records > least || word->records <= least * 3 / 4 ||
                word->records < GROWING_RECORDS)
                continue;
            last = variable_name(word->place);
            print("%s%s (up to %d)", count++ ? ", " : ". These keep growing: ", last.text,
                  word->extreme);
        }
    }
    for (uint32_t task = 0;
         task < covered.most_tasks && task < MAX_STATE_TASKS && count < LISTED_VARIABLES; task++) {
        int stacks = 0;
        for (int i = 0; i < SKETCH_BITS / 64; i++)
            stacks += __builtin_popcountl(states->stack_sketches[task][i]);
        struct name routine = {"main"};
        if (states->routines[task])
            turnstile_syscall(SYS_describe, DESCRIBE_FUNCTION, states->routines[task], routine.text,
                              sizeof routine.text);
        if (stacks > GROWING_STACKS && !count++)
            print(". These keep growing: the locals of %s", routine.text);
    }
    if (count)
        print(". Give each a bound, for example by counting modulo a small number");
    else if (states->rules.draws_are_real)
        print(". rand steers the program, so no state repeats: take it modulo 16 or less");
    else if (states->rules.clock_steers)
        print(". The time steers the program, so no state repeats");
    else
        print(". Give the program fewer threads, slots or rounds");
}

static void print_limit(void)
{
    const struct states *states = record->states;
    switch (proof.stopped_by) {
    case STOPPED_BY_LIMIT:
        print("%s", states->limit);
        if (is_in_program(states->limit_site))
            print(" (%s)", line_name(states->limit_site).text);
        return;
    case STOPPED_BY_DOUBT:
        print("no schedule ends, and the threads come to poll for ever (%s) with nothing "
              "changed or printed. A proof cannot tell whether they are meant to",
              line_name(proof.verdict.polling_site).text);
        return;
    default:
        print("%s after %u states, in which nothing fails",
              proof.stopped_by == STOPPED_BY_TIME    ? "the time (--seconds) ran out"
              : proof.stopped_by == STOPPED_BY_COUNT ? "it was stopped by --schedules"
                                                     : "the memory (--mem) ran out",
              states->graph->node_count);
        print_growth();
    }
}

// ---- The whole ----

static void print_requirements(void)
{
    const struct states *states = record->states;
    if (!states->rules.has_requests) {
        print("The marks show mutual exclusion. The other requirements need critical_request.\n");
        return;
    }
    print("The marks show mutual exclusion, progress and bounded waiting: a waiter is overtaken at "
          "most %u time%s.\n",
          states->overtaken, plural(states->overtaken));
    if (!states->has_second_requests)
        print("But no thread asks twice, and it takes two rounds to overtake again and again.\n");
}

void print_proof(void)
{
    const struct states *states = record->states;
    if (!proof.is_complete) {
        print("The search is not complete: ");
        print_limit();
        print(".\n");
        return;
    }
    uint32_t count = states->graph->node_count;
    if (proof.verdict.ends)
        print("All %u schedules checked", proof.schedules);
    else
        print("All %u states checked", count);
    print(", for this input and these arguments, on %s memory.\n",
          is_weak() ? "weak" : "sequential");
    if (proof.verdict.ends && count > 1)
        print("Any other passes through the same %u states, or only reorders independent steps.\n",
              count);
    if (states->has_sections)
        print_requirements();
    if (settings[EXPLORE_STARVATION])
        print("No thread can starve.\n");
    print_assumptions();
}

void print_json_proof(bool has_found_nothing)
{
    print(",\"memory\":\"%s\",\"incomplete\":", is_weak() ? "weak" : "sequential");
    if (settings[EXPLORE_ALL] && !proof.is_complete && has_found_nothing) {
        begin_string();
        print_limit();
        end_string();
    } else {
        print("null");
    }
    if (proof.is_complete && record->states->rules.has_requests && has_found_nothing)
        print(",\"overtaken\":%u", record->states->overtaken);
    else
        print(",\"overtaken\":null");
    print(",\"states\":%u,\"assumptions\":[",
          proof.has_run ? record->states->graph->node_count : 0);
    if (proof.is_complete && has_found_nothing)
        print_assumptions();
    print("]");
}
