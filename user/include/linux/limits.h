// A part of <limits.h> on Linux, which editors include by themselves.
#pragma once

#include <limits.h>
