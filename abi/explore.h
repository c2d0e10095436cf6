// What the shell's `explore` and `replay` tell the instrumented build of a program. It gets one
// extra argument, ahead of its own name: a token to replay, or "explore" and then a decimal number
// for each setting, in order, with a space before each.
#pragma once

enum explore_setting {
    EXPLORE_STRATEGY,
    EXPLORE_SCHEDULES,
    EXPLORE_SEED,
    EXPLORE_STEPS, // 0 leaves the limit to the search
    EXPLORE_PREEMPTIONS,
    EXPLORE_RACES, // nonzero if a data race is a failure
    EXPLORE_SETTING_COUNT
};

enum explore_strategy { EXPLORE_MIXED, EXPLORE_PCT, EXPLORE_RANDOM, EXPLORE_EXHAUSTIVE };
