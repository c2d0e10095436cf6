// How a program fails: assert, abort and the library's own fatal errors.
#include <assert.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#include "user/lib/posix/signals.h"
#include "user/lib/stdio/stream.h"

const char *__program_name(void)
{
    return __startup.argc > 0 ? __startup.argv[0] : "program";
}

void abort(void)
{
    current_thread()->blocked_signals &= ~signal_bit(SIGABRT);
    __raise(SIGABRT);
    __die_of(SIGABRT); // a handler returned, or the signal is ignored
}

void __assert_func(const char *file, int line, const char *function, const char *expression)
{
    __print_to_descriptor(2, "%s: %s:%d: %s: Assertion `%s' failed.\n", __program_name(), file,
                          line, function, expression);
    abort();
}

void __fatal(const char *format, ...)
{
    char message[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    __print_to_descriptor(2, "%s: %s\n", __program_name(), message);
    abort();
}
