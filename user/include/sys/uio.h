// There are no scattered reads and writes. Programs that only name this header still build.
#pragma once

#include <sys/types.h>
