// The last run: the one that is shown, after a search or from a token.
#include "user/explore/driver/driver.h"
#include "user/lib/runtime/runtime.h"

#include <string.h>

static void print_text(const char *text)
{
    turnstile_syscall(SYS_write, 1, text, strlen(text));
}

// So that the shell reads it back as the same word.
static void print_word(const char *word)
{
    static const char plain[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_=.,/:+";
    bool needs_quotes = !*word || word[strspn(word, plain)];
    print_text(needs_quotes ? " '" : " ");
    for (; *word; word++)
        print(*word == '\'' ? "'\"%c\"'" : "%c", *word);
    print_text(needs_quotes ? "'" : "");
}

static void print_command(void)
{
    static char token[TOKEN_SIZE];
    if (!write_token(&record->plan, token)) {
        print("\nThis schedule is too long for a token. The same search will find it again.\n");
        return;
    }
    print("\nTo run this schedule again%s:\nreplay ",
          record->input->length ? ", with the same input" : "");
    print_text(token);
    for (int i = 0; i < __startup.argc; i++)
        print_word(__startup.argv[i]);
    print("\n");
}

static bool show_failure(void)
{
    const struct outcome *outcome = &record->outcome;
    record->plan.is_reported = true;
    run_once();
    if (!is_failure(outcome->ending) || outcome->fingerprint != record->plan.fingerprint)
        return false;
    print("\nThe schedule has %u step%s and %u switch%s, %u of them forced.\n", outcome->steps,
          plural(outcome->steps), outcome->switches, outcome->switches == 1 ? "" : "es",
          outcome->preemptions);
    print(outcome->output_length ? "The program's output:\n" : "The program printed nothing.\n");
    print_output();
    return true;
}

int report(void)
{
    if (show_failure())
        print_command();
    else
        print("explore: the same schedule did not fail in the same way again. The program depends "
              "on\nsomething besides its schedule, such as a named object that it did not make.\n");
    return STATUS_FAILED;
}

int replay(const char *token)
{
    static const char *const faults[] = {
        [TOKEN_DAMAGED] = "that is not a token, or part of it is missing. Copy the whole line that "
                          "explore printed",
        [TOKEN_OTHER_VERSION] = "the token is in another version's format. Run explore again",
        [TOKEN_OTHER_COMMAND] = "the token does not fit: it was made for another program, or for "
                                "other arguments"};
    enum token_fault fault = read_token(token, &record->plan);
    if (fault != TOKEN_FITS) {
        print("replay: %s.\n", faults[fault]);
        return STATUS_BAD_USAGE;
    }
    record->plan.method = METHOD_SCRIPT;
    record->plan.effort_limit = NO_LIMIT;
    record->plan.is_replay = true;
    if (show_failure())
        return STATUS_FAILED;
    print("replay: the token does not fit %s, which took other steps than it records.\n"
          "The program or its input has changed: run explore again.\n",
          __startup.argv[0]);
    return STATUS_BAD_USAGE;
}
