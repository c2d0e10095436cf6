// There are no device controls. Programs that only name this header still build.
#pragma once

#include <sys/types.h>
