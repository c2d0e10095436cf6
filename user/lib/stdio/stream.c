// Streams: their buffers, their locks, and closing them. files/streams.c opens them.
#include "user/lib/stdio/stream.h"

#include <signal.h>
#include <stdio_ext.h>
#include <stdlib.h>
#include <string.h>

#include "user/lib/posix/signals.h"
#include "user/lib/pthread/object.h"

#define EXIT_PATIENCE_NS (NS_PER_SECOND / 2)

// Printing may be a cancellation point, but a poor one, as it is often done while holding a mutex.
// So a cancelled thread gets this many calls in which to reach a better one.
#define PRINTS_BEFORE_CANCEL 32

static bool put_byte(char byte, FILE *file);
static int get_byte(FILE *file);

// The locks are fair, so that a thread which prints in a loop cannot shut the others out.
#define STREAM(number, writes, mode, space, following)                                         \
    {                                                                                          \
        .put = put_byte, .get = get_byte, .can_read = !(writes), .can_write = (writes),        \
        .lock.inherits = true, .descriptor = (number), .buffering = (mode), .buffer = (space), \
        .is_reading = !(writes), .capacity = STREAM_BUFFER_SIZE, .next = (following),          \
    }

_Alignas(8) char __standard_buffers[3][STREAM_BUFFER_SIZE];
FILE __standard_streams[3] = {
    STREAM(0, false, _IOLBF, __standard_buffers[0], &__standard_streams[1]),
    STREAM(1, true, _IOLBF, __standard_buffers[1], &__standard_streams[2]),
    STREAM(2, true, _IONBF, __standard_buffers[2], NULL),
};

FILE *stdin = &__standard_streams[0];
FILE *stdout = &__standard_streams[1];
FILE *stderr = &__standard_streams[2];

// Writes the first `count` bytes of the buffer. If that fails they are dropped.
static bool drain(FILE *file, unsigned count)
{
    long result = 0;
    if (count > 0)
        trace_output(file->descriptor, file->buffer, count);
    while (count > 0 && result >= 0) {
        file->is_draining = true;
        result = turnstile_syscall(SYS_write, file->descriptor, file->buffer, count);
        file->is_draining = false;
        if (result == -EINTR)
            result = 0; // a handler has run, and may have printed on this very stream
        count = count < file->length ? count : file->length;
        unsigned gone = result < 0 || result > count ? count : result;
        count -= gone;
        file->length -= gone;
        memmove(file->buffer, file->buffer + gone, file->length);
    }
    file->whole_lines = 0;
    if (result == -EPIPE)
        __raise(SIGPIPE);
    if (posix_result(result) < 0)
        file->has_failed = true;
    return result >= 0;
}

void __discard(FILE *file)
{
    file->length = file->position = file->whole_lines = file->unget = 0;
}

long __unread_count(const FILE *file)
{
    long count = file->length - file->position;
    for (unsigned long pushed = file->unget; pushed; pushed >>= PUSHED_BITS)
        count++;
    return count;
}

bool __settle(FILE *file)
{
    if (!file->is_reading)
        return drain(file, file->length);
    long unread = __unread_count(file);
    if (unread && turnstile_syscall(SYS_seek, file->descriptor, -unread, SEEK_FROM_HERE) >= 0)
        __discard(file);
    return true;
}

// A stream that may be both read and written has one buffer for the two.
static bool turn_round(FILE *file)
{
    bool settled = __settle(file);
    __discard(file);
    file->is_reading = !file->is_reading;
    return settled;
}

static bool flush(FILE *file)
{
    if (!file->can_write) // a reader may hold the lock for as long as nobody types
        return true;
    __lock(&file->lock);
    bool written = __settle(file);
    __unlock(&file->lock);
    return written;
}

static inline void note_transfer_in_call(const FILE *file)
{
#ifdef TURNSTILE_EXPLORE
    __explore_split_call(file);
#endif
    (void)file;
}

static bool put_byte(char byte, FILE *file)
{
    if (file->is_reading)
        turn_round(file);
    if (file->length == file->capacity) {
        note_transfer_in_call(file);
        if (!drain(file, file->length))
            return false;
    }
    file->buffer[file->length++] = byte;
    if (byte == '\n')
        file->whole_lines = file->length;
    return true;
}

static void abandon_stream(void *argument)
{
    FILE *file = argument;
    for (unsigned depth = file->lock.depth; depth > 0; depth--) {
        current_thread()->hold.depth = 1;
        __unlock(&file->lock);
    }
}

static int get_byte(FILE *file)
{
    if (!file->is_reading && !turn_round(file))
        return EOF;
    if (file->position == file->length) {
        if (file == stdin && __standard_streams[1].buffering != _IOFBF)
            flush(&__standard_streams[1]); // show the prompt
        long count;
        note_transfer_in_call(file);
        pthread_cleanup_push(abandon_stream, file);
        count = cancellable_call(SYS_read, file->descriptor, file->buffer,
                                 file->buffering == _IONBF ? 1 : file->capacity);
        pthread_cleanup_pop(false);
        file->has_ended |= count == 0;
        file->has_failed |= count < 0;
        if (posix_result(count) <= 0)
            return EOF;
        file->position = 0;
        file->length = count;
    }
    return (unsigned char)file->buffer[file->position++];
}

void __begin_call(FILE *file)
{
    __lock(&file->lock);
#ifdef TURNSTILE_EXPLORE
    if (file->put == put_byte)
        __explore_check_stream(file);
#endif
}

bool __end_call(FILE *file)
{
    bool written = true;
    if (!file->is_reading && file->buffering != _IOFBF)
        written = drain(file, file->buffering == _IONBF ? file->length : file->whole_lines);
    bool is_outermost = file->lock.depth == 1;
    __unlock(&file->lock);

    struct thread *self = current_thread();
    if (is_outermost && peek(&self->cancel_requested) &&
        ++self->prints_since_cancel > PRINTS_BEFORE_CANCEL)
        cancellation_point();
    return written;
}

// A lock that the program itself holds must not keep its signals waiting.
static bool lock_for_program(FILE *file, uint64_t deadline)
{
    bool is_locked = __lock_until(&file->lock, deadline);
    if (is_locked)
        allow_signals();
    return is_locked;
}

void flockfile(FILE *file)
{
    lock_for_program(file, FOREVER);
}

int ftrylockfile(FILE *file)
{
    return !lock_for_program(file, 0);
}

void funlockfile(FILE *file)
{
    if ((peek(&file->lock.header.word) & MUTEX_OWNER) == current_thread()->id) {
        hold_signals();
        __unlock(&file->lock);
    }
}

int fflush(FILE *file)
{
    if (file && __lock_until(&file->lock, 0)) {
        bool settled = __settle(file);
        __unlock(&file->lock);
        return settled ? 0 : EOF;
    }
    if (file)
        return flush(file) ? 0 : EOF;
    int result = 0;
    for (file = __standard_streams; file; file = load(&file->next)) {
        if (!flush(file))
            result = EOF;
    }
    return result;
}

int setvbuf(FILE *file, char *buffer, int mode, size_t size)
{
    (void)buffer, (void)size; // C lets a library keep to its own
    if (mode != _IOFBF && mode != _IOLBF && mode != _IONBF)
        return (int)posix_result(-EINVAL);
    __lock(&file->lock);
    flush(file);
    file->buffering = mode;
    __unlock(&file->lock);
    return 0;
}

void __fpurge(FILE *file)
{
    __begin_call(file);
    __discard(file);
    __end_call(file);
}

int fileno(FILE *file)
{
    return (int)posix_result(file->descriptor >= 0 ? file->descriptor : -EBADF);
}

// Closed streams stay in the list to be used again, so that it can be walked without a lock.
FILE *__unused_stream(void)
{
    FILE *file = &__standard_streams[2];
    while (file->next) {
        file = file->next;
        if (load(&file->descriptor) == STREAM_IS_FREE)
            return file;
    }
    FILE *fresh = malloc(sizeof *fresh + STREAM_BUFFER_SIZE);
    if (fresh) {
        *fresh = (FILE)STREAM(STREAM_IS_FREE, false, _IOFBF, (char *)(fresh + 1), NULL);
        (void)exchange(&file->next, fresh);
    }
    return fresh;
}

int fclose(FILE *file)
{
    __begin_call(file);
    bool written = flush(file);
    long result = turnstile_syscall(SYS_close, file->descriptor);
    __discard(file);
    file->can_read = file->can_write = file->has_failed = file->has_ended = false;
    exchange(&file->descriptor, STREAM_IS_FREE);
    __unlock(&file->lock);
    return posix_result(result) == 0 && written ? 0 : EOF;
}

int vdprintf(int descriptor, const char *format, va_list arguments)
{
    char buffer[STREAM_BUFFER_SIZE] = ""; // leftovers would keep a proof's states apart
    FILE file = STREAM(descriptor, true, _IOFBF, buffer, NULL);
    int length = __format(&file, format, arguments);
    return drain(&file, file.length) ? length : -1;
}

int __print_to_descriptor(int descriptor, const char *format, ...)
{
    PASS_ON(vdprintf, descriptor);
}

REPLACEABLE int dprintf(int descriptor, const char *format, ...)
    __attribute__((alias("__print_to_descriptor")));

// The locks are never given back, so the end of the process cuts nobody's line short. A thread that
// keeps one for good must not keep the process alive, though.
void __finish_streams(void)
{
    for (FILE *file = __standard_streams; file; file = load(&file->next)) {
        if (file->can_write) {
            bool has_lock = __lock_until(&file->lock, monotonic_now() + EXIT_PATIENCE_NS);
            if (!file->is_reading && (has_lock || !file->is_draining))
                drain(file, file->length);
        }
    }
}

// fork cannot wait for these locks, as a thread may hold one while it waits for input. What such a
// thread had in the buffer is its own to finish, in the parent.
void __streams_after_fork(unsigned former_id)
{
    for (FILE *file = __standard_streams; file; file = file->next) {
        if (__lock_after_fork(&file->lock, former_id))
            file->length = file->position = file->whole_lines = 0;
    }
}
