// A part of <errno.h> on Linux, which editors include by themselves.
#pragma once

#include <errno.h>
