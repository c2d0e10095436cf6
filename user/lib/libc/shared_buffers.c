// The functions that are not reentrant. picolibc gives each thread its own state for them, which
// would hide the very races that courses use them to show.
#include <string.h>
#include <time.h>

#include "user/lib/runtime/runtime.h"

static struct tm calendar;

REPLACEABLE char *strtok(char *restrict text, const char *restrict separators)
{
    static char *rest;
    return strtok_r(text, separators, &rest);
}

REPLACEABLE struct tm *gmtime(const time_t *time)
{
    return gmtime_r(time, &calendar);
}

REPLACEABLE struct tm *localtime(const time_t *time)
{
    return localtime_r(time, &calendar);
}

// picolibc's ctime calls this and localtime.
REPLACEABLE char *asctime(const struct tm *time)
{
    static char text[64];
    return asctime_r(time, text);
}
