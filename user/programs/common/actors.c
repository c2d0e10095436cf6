// Runs a program's actors as named threads, or as processes.
#include "user/programs/common/actors.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "user/programs/common/options.h"
#include "user/programs/common/platform.h"
#include "user/programs/common/stage.h"
#include "user/programs/common/verdict.h"

static struct stage thread_stage;
struct stage *stage = &thread_stage;

static _Thread_local int own_index;

static bool actors_are_processes(void)
{
    return stage != &thread_stage;
}

__attribute__((constructor)) static void set_stage(void)
{
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    if (actors_are_processes())
        pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    pthread_mutex_init(&stage->output, &attributes);
    pthread_mutexattr_destroy(&attributes);
    for (int i = 0; i < STAGE_SIZE; i++)
        sem_init(&stage->turn[i], actors_are_processes(), i == 0);
    snprintf(stage->actors[0].name, sizeof(stage->actors[0].name), "main");
    tally_set(&stage->actor_count, 1);
}

void *shared_memory(size_t size)
{
    void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    require(memory == MAP_FAILED ? errno : 0, "map shared memory");
    return memory;
}

// When main exits, threads end with it. This does the same for processes.
static void kill_processes(void)
{
    if (own_index != 0)
        return;
    for (int i = 1; i < tally_get(&stage->actor_count); i++)
        if (stage->actors[i].process > 0)
            kill(stage->actors[i].process, SIGKILL);
    while (wait(NULL) > 0) {
    }
}

void use_processes(void)
{
    stage = shared_memory(sizeof(*stage));
    set_stage();
    atexit(kill_processes);
}

struct actor *this_actor(void)
{
    return &stage->actors[own_index];
}

const char *actor_name(void)
{
    return this_actor()->name;
}

// A linear congruential generator, whose high bits are the good ones.
int draw(uint64_t *state, int limit)
{
    *state = *state * 6364136223846793005U + 2 * (uint64_t)settings.seed + 1;
    return (int)((*state * 0x9e3779b97f4a7c15U >> 33) % (unsigned)limit);
}

int random_below(int limit)
{
    return draw(&this_actor()->random_state, limit);
}

static void *act(void *argument)
{
    struct actor *actor = argument;
    own_index = (int)(actor - stage->actors);
    name_current_thread(actor->name);
    atomic_store(&actor->thread_id, current_thread_id());
    if (actor->first_turn != NO_TURN)
        await_turn(actor->first_turn);
    atomic_store(&actor->state, ACTOR_RUNNING);
    actor->routine(actor->number);
    atomic_store(&actor->state, ACTOR_GONE);
    return NULL;
}

static void start_process(struct actor *actor)
{
    fflush(stdout); // or the child would print it again
    pid_t child = fork();
    if (child == 0) {
        act(actor);
        _exit(0);
    }
    require(child < 0 ? errno : 0, "start a process");
    actor->process = child;
}

void start_actor(const char *name, void (*routine)(int), int number)
{
    long index = tally_get(&stage->actor_count);
    require(index == STAGE_SIZE ? EAGAIN : 0, "start another actor");
    struct actor *actor = &stage->actors[index];
    snprintf(actor->name, sizeof(actor->name), name, number);
    actor->routine = routine;
    actor->number = number;
    actor->first_turn = take_turn(); // so actors take their first steps in the order of starting
    actor->random_state = (uint64_t)index;
    actor->jitter_state = ~(uint64_t)index;
    atomic_store(&actor->state, ACTOR_BUSY);
    tally_add(&stage->actor_count, 1);

    if (actors_are_processes())
        start_process(actor);
    else
        require(pthread_create(&actor->thread, NULL, act, actor), "start a thread");
}

// A process that fails has already printed the verdict.
static void join_processes(void)
{
    int status;
    pid_t child;
    while ((child = wait(&status)) > 0) {
        for (int i = 1; i < tally_get(&stage->actor_count); i++)
            if (stage->actors[i].process == child)
                stage->actors[i].process = 0;
        if (status != 0)
            exit(WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status));
    }
}

void join_actors(void)
{
    atomic_store(&this_actor()->state, ACTOR_GONE);
    if (actors_are_processes())
        join_processes();
    else
        for (int i = 1; i < tally_get(&stage->actor_count); i++)
            pthread_join(stage->actors[i].thread, NULL);
    tally_set(&stage->actor_count, 1);
    atomic_store(&this_actor()->state, ACTOR_BUSY);
}
