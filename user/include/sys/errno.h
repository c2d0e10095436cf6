// errno and its values.
#pragma once

#include <abi/errors.h>

extern __thread int errno;
#define errno errno

#ifdef _GNU_SOURCE
extern char *program_invocation_name, *program_invocation_short_name;
#endif
