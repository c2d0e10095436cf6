// picolibc's header, without two functions that Linux lacks and programs therefore write
// themselves, and with Linux's reentrant forms of drand48.
#pragma once

#define itoa __picolibc_itoa
#define utoa __picolibc_utoa
#include_next <stdlib.h>
#undef itoa
#undef utoa

#include <sys/_wait.h>
#include <sys/types.h>

#if __MISC_VISIBLE
struct drand48_data {
    unsigned short __state[3];
};

int srand48_r(long, struct drand48_data *);
int drand48_r(struct drand48_data *, double *);
int lrand48_r(struct drand48_data *, long *);
int mrand48_r(struct drand48_data *, long *);
#endif
