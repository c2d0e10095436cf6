// What the hooks share. The compiler calls those named __tsan_. The linker sends a call of any
// function to the one here that has __wrap_ before its name.
#pragma once

#include "user/explore/run/run.h"

// Declares the library's function as __real_NAME, and starts the definition of its wrapper.
#define WRAP(type, name, ...)        \
    type __real_##name(__VA_ARGS__); \
    type __wrap_##name(__VA_ARGS__)

// Takes a step that reads or writes memory, and checks it.
void access_memory(enum operation operation, const volatile void *address, size_t size,
                   uint32_t site);

// The same for what a function of the library does to the program's memory. A value is *shown* if
// it is only printed, or sets the length of a wait.
void access_in_call(enum operation operation, const volatile void *address, size_t size,
                    uint32_t site);
void see_read(const volatile void *address, size_t size, uint32_t site);
void see_write(const volatile void *address, size_t size, uint32_t site);
void see_shown(const volatile void *address, size_t size, uint32_t site);
void see_deadline(const struct timespec *time, uint32_t site);

// For an access that is no step, unless the memory is not there or is unwritten.
void check_only(enum operation operation, const volatile void *address, size_t size, uint32_t site);

// For a struct that a call reads, of which the program may have set only a part.
void check_fields(const long *fields, size_t count, uint32_t site);
void see_attributes(const void *attributes, size_t size, uint32_t site); // of a thread or a lock

// printf has followed the argument at this position, from 0.
void see_pointer_argument(unsigned index, uint32_t site);

void name_hidden(const void *address, const char *name); // a variable of the library's, for reports
void miss_call(const char *name, uint32_t site);         // it does something that cannot be seen

// locks.c: has the next step wait at a gate, if that comes to the same as to try and to block.
void await_free(enum wait_kind kind, const volatile void *object, size_t size, unsigned state);

// atomics.c: on weak memory, a plain access that may race counts as a relaxed atomic one.
void treat_as_relaxed(bool is_librarys);
void announce_futex(uint32_t *word);

// chance.c: the call gives the program a time, in `out` or as its result.
void tell_time(void *out, size_t size, bool returns_it, uint32_t site);

// machine.c: a plain access is no step there, since no other thread could come before it.
void access_in_machine(enum operation operation, const volatile void *address, size_t size,
                       uint32_t site);

// ---- threads.c ----

_Noreturn void run_program(void); // the constructors, and main
bool main_returns_nothing(void);

// ---- portability.c ----

void note_init(const volatile void *object, bool is_process_shared);
void note_spinlock_use(const pthread_spinlock_t *lock);
void note_object_use(const struct __sync_header *header);
void note_unsafe_call(void); // which takes a lock of the library
