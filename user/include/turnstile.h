// What Turnstile offers beyond POSIX: ways for a program to watch the scheduler.
#pragma once

#include <pthread.h>

// Puts a note on the calling thread's lane of the timeline that `trace` draws.
void turnstile_mark(const char *text);

// The thread's effective priority, with what it inherits and its ceilings; -1 if it has ended.
int turnstile_priority(pthread_t thread);

// 1 while the thread is in a wait queue (a sleep counts), otherwise 0.
int turnstile_is_blocked(pthread_t thread);
