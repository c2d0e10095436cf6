// There are no system logs. Programs that only name this header still build.
#pragma once

#include <sys/types.h>
