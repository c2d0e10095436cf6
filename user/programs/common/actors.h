// Starts and joins the threads, or processes, that act out a problem.
#pragma once

#include <stddef.h>

#define MAX_ACTORS 64 // at one time

// Only main calls these two. The actor runs routine(number). A %d in its name shows the number.
void start_actor(const char *name, void (*routine)(int), int number);
void join_actors(void);

// Makes every actor a process of its own. Call it before any other function here or in pauses.h.
void use_processes(void);

// Zeroed memory that actors share even if they are processes.
void *shared_memory(size_t size);

const char *actor_name(void);

// From 0 to limit - 1. Each actor has a stream of its own, which depends on --seed alone.
int random_below(int limit);
