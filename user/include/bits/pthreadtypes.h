// A part of <sys/types.h> on Linux, which editors include by themselves.
#pragma once

#include <sys/types.h>
