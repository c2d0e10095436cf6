// A token is "t", the version of the format, "-", and a row of numbers: flags, the step count, a
// hash of the command, the run's fingerprint, each segment's task and end, and a check sum.
//
// A number is written low part first. Its last character is one of the first RADIX of DIGITS, and
// the ones before are of the rest, so nothing needs to stand between numbers.
#include "user/explore/driver/driver.h"
#include "user/lib/runtime/runtime.h"

#include <stdio.h>
#include <string.h>

#define PREFIX "t1-" // count up whenever an old token would lead to other steps
#define DIGITS "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
#define RADIX 31
#define HASH_RANGE (RADIX * RADIX * RADIX)
#define LONGEST_NUMBER 7

enum { HAS_TIME_SLICES = 1, SHOULD_END = 2, RACE_POLICY = 4 };

static uint32_t hash_text(uint64_t hash, const char *text, size_t length)
{
    while (length-- > 0)
        hash = scramble(hash + (unsigned char)*text++ + 1);
    return hash % HASH_RANGE;
}

static uint32_t hash_command(void)
{
    uint32_t hash = 0;
    for (int i = 0; i < __startup.argc; i++)
        hash = hash_text(hash, __startup.argv[i], strlen(__startup.argv[i]) + 1);
    return hash;
}

static char *write_number(char *to, uint32_t number)
{
    for (; number >= RADIX; number /= RADIX)
        *to++ = DIGITS[RADIX + number % RADIX];
    *to++ = DIGITS[number];
    return to;
}

bool write_token(const struct plan *plan, char token[TOKEN_SIZE])
{
    const struct schedule *script = &plan->script;
    char *end = token + snprintf(token, TOKEN_SIZE, PREFIX);
    end = write_number(end, script->has_time_slices * HAS_TIME_SLICES +
                                plan->should_end * SHOULD_END + plan->races * RACE_POLICY);
    end = write_number(end, plan->step_limit);
    end = write_number(end, hash_command());
    end = write_number(end, plan->fingerprint);
    for (uint32_t i = 0; i < script->count; i++) {
        if (end + 3 * LONGEST_NUMBER >= token + TOKEN_SIZE)
            return false;
        end = write_number(end, script->segments[i].task);
        end = write_number(end, script->segments[i].until);
    }
    *write_number(end, hash_text(0, token, end - token)) = '\0';
    return true;
}

// Returns where the number ends, or NULL if there is none.
static const char *read_number(const char *text, uint32_t *number)
{
    *number = 0;
    for (uint32_t weight = 1; text && *text && strchr(DIGITS, *text); weight *= RADIX) {
        uint32_t digit = strchr(DIGITS, *text++) - DIGITS;
        *number += digit % RADIX * weight;
        if (digit < RADIX)
            return text;
    }
    return NULL;
}

enum token_fault read_token(const char *token, struct plan *plan)
{
    if (strncmp(token, PREFIX, strlen(PREFIX)) != 0) {
        size_t digits = token[0] == 't' ? strspn(token + 1, "0123456789") : 0;
        return digits && token[1 + digits] == '-' ? TOKEN_OTHER_VERSION : TOKEN_DAMAGED;
    }
    uint32_t flags, command_hash, number;
    const char *text = read_number(token + strlen(PREFIX), &flags);
    text = read_number(text, &plan->step_limit);
    text = read_number(text, &command_hash);
    text = read_number(text, &plan->fingerprint);

    struct schedule *script = &plan->script;
    const char *next;
    while ((next = read_number(text, &number)) && *next) {
        if (script->count == MAX_SEGMENTS || number >= MAX_TASKS)
            return TOKEN_DAMAGED;
        script->segments[script->count].task = number;
        text = read_number(next, &script->segments[script->count++].until);
    }
    if (!next || number != hash_text(0, token, text - token) || flags / RACE_POLICY > RACES_FATAL)
        return TOKEN_DAMAGED;
    script->has_time_slices = flags & HAS_TIME_SLICES;
    plan->should_end = flags & SHOULD_END;
    plan->races = flags / RACE_POLICY;
    return command_hash == hash_command() ? TOKEN_FITS : TOKEN_OTHER_COMMAND;
}
