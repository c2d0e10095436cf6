// A part of <time.h> on Linux, which editors include by themselves.
#pragma once

#include <time.h>
