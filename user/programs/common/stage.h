// What the files of this folder know about a program's actors. Programs do not include this.
#pragma once

#include <pthread.h>
#include <semaphore.h>
#include <stdint.h>
#include <sys/types.h>

#include "user/programs/common/actors.h"
#include "user/programs/common/tally.h"

#define STAGE_SIZE (MAX_ACTORS + 1) // main is actor 0

enum actor_state {
    ACTOR_BUSY,    // starting or printing: whatever it waits for, it will go on by itself
    ACTOR_RUNNING, // in the program's code, where it may be blocked
    ACTOR_PAUSED,  // at a pause point, waiting for its turn
    ACTOR_GONE,    // finished; or main, while it joins the others
};

struct actor {
    // Set by main before the actor starts.
    char name[16];
    void (*routine)(int);
    int number;
    long first_turn; // its place in the lock-step, or NO_TURN

    // Only main uses these.
    pthread_t thread;
    pid_t process;

    // Only the actor writes these.
    atomic_int thread_id;
    atomic_int state;
    tally spins; // how often it has gone round a busy-wait loop
    uint64_t random_state, jitter_state;
};

struct stage {
    struct actor actors[STAGE_SIZE];
    tally actor_count;
    tally progress;         // counts the calls of note_progress
    tally steps_left;       // of the lock-step
    tally turns_given;      // paused actors go on in the order of these tickets
    sem_t turn[STAGE_SIZE]; // turn[t % STAGE_SIZE] is signalled when ticket t is first in line
    pthread_mutex_t output; // guards standard output
};

// In shared memory if the actors are processes.
extern struct stage *stage;

struct actor *this_actor(void);

// Advances a random stream, and gives a number from 0 to limit - 1.
int draw(uint64_t *state, int limit);

#define NO_TURN (-1)

// Gives a place in the lock-step, or NO_TURN if there is none under way.
long take_turn(void);

// Returns when that place is first in line and no other actor can move.
void await_turn(long ticket);
