// picolibc's header, without the names that Linux lacks and programs therefore use themselves.
#pragma once

#define infinity __picolibc_infinity
#include_next <math.h>
#undef infinity
#undef iszero
