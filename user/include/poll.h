// There are no calls that wait on several descriptors. Programs that only name this header still
// build.
#pragma once

#include <sys/types.h>
