// The stories of `race`: small jobs that are right when run one after another.
#pragma once

#include "user/programs/common/program.h"

#define MAX_RACERS 10

struct story {
    struct variant variant;
    const char *result_name;
    void (*reset)(void);
    void (*plain)(int me);  // the job as a beginner writes it
    void (*atomic)(int me); // the same, on compare-and-swap
    int (*result)(void);
};

#define STORY_COUNT 4
extern const struct story stories[STORY_COUNT];
