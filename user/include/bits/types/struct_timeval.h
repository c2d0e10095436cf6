// A part of <sys/time.h> on Linux, which editors include by themselves.
#pragma once

#include <sys/time.h>
