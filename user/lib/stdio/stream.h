// A stdio stream over a descriptor. picolibc formats and scans through the `put` and `get` of a
// FILE; the buffers, and the lock that makes each call atomic, are here.
#pragma once

#include <stdio.h>

#include "user/lib/runtime/lock.h"

// Everything that changes is guarded by `lock`. A reader takes stdout's lock inside its own.
struct stream {
    FILE file; // its __SBUF flag tells our streams from picolibc's, which are strings
    struct __lock lock;
    int descriptor;
    int buffering; // _IOFBF, _IOLBF or _IONBF
    char *buffer;  // a stream either reads or writes, never both
    unsigned capacity;
    unsigned length;      // how many bytes the buffer holds
    unsigned position;    // reading: the next of them
    unsigned whole_lines; // writing: how many of them end in a newline
    struct stream *next;  // guarded by LIBRARY_LOCK
};

// Every stdio call runs between these two. The end writes what is due, and is false on an error.
void __begin_call(FILE *file);
bool __end_call(FILE *file);

// Prints with one write, past every stream and its lock.
int __print_to_descriptor(int descriptor, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

// format.c: picolibc's vfprintf, with the conversions that it lacks.
int __format(FILE *file, const char *format, va_list arguments);

void __finish_streams(void);
void __streams_after_fork(unsigned former_id);
