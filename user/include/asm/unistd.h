// A part of <sys/syscall.h> on Linux, which editors include by themselves.
#pragma once

#include <sys/syscall.h>
