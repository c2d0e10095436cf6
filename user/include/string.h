// picolibc's header, without the names that Linux lacks and programs therefore use themselves.
#pragma once

#define strlcat __picolibc_strlcat
#define strlcpy __picolibc_strlcpy
#define strlwr __picolibc_strlwr
#define strnstr __picolibc_strnstr
#define strupr __picolibc_strupr
#include_next <string.h>
#undef strlcat
#undef strlcpy
#undef strlwr
#undef strnstr
#undef strupr
