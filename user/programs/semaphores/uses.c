// What semaphores are for, and the slips that people make with them.
#include "user/programs/semaphores/shows.h"

static sem_t synch, pool, mutex, S, Q;

void uses_init(int units)
{
    sem_init(&synch, 0, 0);
    sem_init(&pool, 0, units);
    sem_init(&mutex, 0, 1);
    sem_init(&S, 0, 1);
    sem_init(&Q, 0, 1);
}

// Starting at 0, a semaphore puts two statements in order.

void first_statement(int unused)
{
    (void)unused;
    run_s1();
    sem_post(&synch);
}

void second_statement(int unused)
{
    (void)unused;
    sem_wait(&synch);
    run_s2();
}

// Starting at k, it shares out k units of something.
void pool_visit(int me)
{
    (void)me;
    sem_wait(&pool);
    critical_section();
    sem_post(&pool);
}

// Starting at 1, it is a lock. But it has no owner, so it cannot lend priority as a mutex does.
void mutex_visit(int me)
{
    (void)me;
    sem_wait(&mutex);
    critical_section();
    sem_post(&mutex);
}

// Broken: everyone gets in at once.
void signal_first_visit(int me)
{
    (void)me;
    sem_post(&mutex);
    critical_section();
    sem_wait(&mutex);
}

// Broken: the first thread in waits for itself.
void wait_twice_visit(int me)
{
    (void)me;
    sem_wait(&mutex);
    critical_section();
    sem_wait(&mutex);
}

// Broken: nobody gets in after the first.
void no_signal_visit(int me)
{
    (void)me;
    sem_wait(&mutex);
    critical_section();
}

// Broken: nothing keeps anyone out.
void no_wait_visit(int me)
{
    (void)me;
    critical_section();
    sem_post(&mutex);
}

static void visit_with_both(sem_t *first, sem_t *second)
{
    sem_wait(first);
    narrate("has %s", first == &S ? "S" : "Q");
    pause_point();
    sem_wait(second);
    critical_section();
    sem_post(first);
    sem_post(second);
}

// Two semaphores are safe if everyone takes them in one order.
void same_order_visit(int me)
{
    (void)me;
    visit_with_both(&S, &Q);
}

// Broken: one thread holds S and wants Q, while another holds Q and wants S.
void crossed_visit(int me)
{
    if (me % 2 == 0)
        visit_with_both(&S, &Q);
    else
        visit_with_both(&Q, &S);
}
