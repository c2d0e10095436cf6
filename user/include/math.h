// picolibc's header, without the names that Linux lacks and programs therefore use themselves.
#pragma once

// Its inline functions need these even under -ansi, where it leaves them out.
#define FP_NAN 0
#define FP_INFINITE 1
#define FP_ZERO 2
#define FP_SUBNORMAL 3
#define FP_NORMAL 4

#define infinity __picolibc_infinity
#include_next <math.h>
#undef infinity
#undef iszero
