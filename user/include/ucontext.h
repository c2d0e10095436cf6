// There are no user-level contexts. Programs that only name this header still build.
#pragma once

#include <sys/types.h>
