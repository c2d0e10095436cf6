// A part of <signal.h> on Linux, which editors include by themselves.
#pragma once

#include <signal.h>
