// Formatted output.
#include "user/lib/stdio/stream.h"

int __real_vfprintf(FILE *file, const char *format, va_list arguments);

int __format(FILE *file, const char *format, va_list arguments)
{
    return __real_vfprintf(file, format, arguments);
}
