// A stdio stream: its buffer, and the lock that makes each call atomic. The toolchain's C libraries
// each have a FILE of their own, and neither knows our threads, signals or cancellation.
#pragma once

#include <stdio.h>

#include "user/lib/runtime/lock.h"
#include "user/lib/runtime/runtime.h"

enum { PUSHED_BITS = 9, PUSHED_BACK = 0x100 };
enum { STREAM_IS_FREE = -1, STREAM_IS_RETIRED = -2 }; // in place of a descriptor

// Everything that changes is guarded by `lock`. A reader takes stdout's lock inside its own.
struct __file {
    // These lead to the descriptor, or to the string of sprintf or sscanf.
    bool (*put)(char byte, FILE *file); // false after an error
    int (*get)(FILE *file);             // EOF at the end, and after an error
    bool can_read, can_write, has_failed, has_ended;
    bool is_draining;    // a thread is writing out its buffer
    unsigned long unget; // the bytes that were pushed back, each in 9 bits, the latest lowest

    struct __lock lock;
    int descriptor;
    int buffering;   // _IOFBF, _IOLBF or _IONBF
    bool is_reading; // the buffer holds input, and not output
    char *buffer;
    unsigned capacity;
    unsigned length;      // how many bytes the buffer holds
    unsigned position;    // reading: the next of them
    unsigned whole_lines; // writing: how many of them end in a newline
    FILE *next;           // guarded by LIBRARY_LOCK
};

#define STREAM_BUFFER_SIZE 4096

extern FILE __standard_streams[3];
extern char __standard_buffers[3][STREAM_BUFFER_SIZE];

// For `explore`, which cannot measure a text that has a 0 in it.
extern __thread unsigned __line_length; // of the thread's latest fgets
extern __thread bool __has_scanned_zero;

// Every stdio call runs between these two. The end writes what is due, and is false on an error.
void __begin_call(FILE *file);
bool __end_call(FILE *file);

void __explore_check_stream(const FILE *file); // Linux would have freed one that is closed
void __explore_split_call(const FILE *file);   // other threads may run in the middle of it

// stream.c, for use within a call. To settle is to write the output that waits, or to give the file
// back the input that was read ahead, if it can seek. It is false after an error.
bool __settle(FILE *file);
void __discard(FILE *file);
long __unread_count(const FILE *file);

// A closed stream, or NULL without memory. Needs LIBRARY_LOCK.
FILE *__unused_stream(void);

// The body of a function whose last named parameter is `format`.
#define PASS_ON(function, ...)                             \
    va_list arguments;                                     \
    va_start(arguments, format);                           \
    int result = function(__VA_ARGS__, format, arguments); \
    va_end(arguments);                                     \
    return result

// Prints with one write, past every stream and its lock.
int __print_to_descriptor(int descriptor, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

// input.c. The first two are for use within a call; the last grows a buffer from malloc.
int __next_byte(FILE *file);
void __push_back(FILE *file, int byte);
bool __make_room(char **line, size_t *capacity, size_t needed);

// format.c: vfprintf without the lock, and the parts of a format that scanf shares with it.
int __format(FILE *file, const char *format, va_list list);
int __read_count(const char **format); // a row of digits, or 0
int __read_size(const char **format);  // h, l and the like: the size of an integer, in bytes

// scan.c: vfscanf without the lock.
int __scan(FILE *file, const char *format, va_list list);

void __finish_streams(void);
void __streams_after_fork(unsigned former_id);
