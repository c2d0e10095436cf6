// ---- Progress, whatever main does meanwhile ----

THREAD(alternate)
{
    for (long me = (long)argument;; inside = !me) {
        critical_request("turns");
        while (inside != me) {
        }
        critical_enter("turns");
        critical_leave("turns");
    }
}

CASE(no_progress_while_main_sleeps) // progress
{
    start(alternate);
    start(alternate);
    sleep(10);
}

THREAD(give_way)
{
    long me = (long)argument;
    critical_request("door");
    for (wants[me] = 1; wants[!me]; wants[me] = 1)
        wants[me] = 0;
    critical_enter("door");
    critical_leave("door");
    wants[me] = 0;
    inside++;
    return NULL;
}

CASE(no_progress_while_main_polls) // progress
{
    start(give_way);
    start(give_way);
    while (inside < 2)
        usleep(1000);
}

// ---- Threads that poll ----

THREAD(come_and_go)
{
    for (;;) {
        LOCKED(is_full++);
        LOCKED(is_full--);
    }
}

CASE(polls_before_it_prints) // starvation
{
    start(come_and_go);
    for (pthread_mutex_lock(&mutex); is_full; pthread_mutex_lock(&mutex))
        pthread_mutex_unlock(&mutex);
    puts("empty");
    pthread_mutex_unlock(&mutex);
    join_all();
}

CASE(finds_nothing_to_do) // proved
{
    start(come_and_go);
    for (;;)
        LOCKED(if (is_full > tries[0]) tries[0] = is_full);
}

THREAD(take_jobs)
{
    for (;;)
        if (atomic_exchange(&inside, 0))
            sem_post(forks);
}

CASE(idle_at_a_mailbox) // proved
{
    lay_the_table();
    start(take_jobs);
    start(take_jobs);
    sem_wait(forks);
    inside = 1;
    sem_wait(forks);
}

THREAD(pull_until_one_wins)
{
    for (;;)
        LOCKED(while (is_full) pthread_cond_wait(&condition, &mutex); tries[0] += argument ? 1 : -1;
               is_full = abs(tries[0]) == 2);
}

CASE(rest_after_the_game) // proved
{
    start(pull_until_one_wins);
    start(pull_until_one_wins);
    sleep(10);
}

THREAD(take_turns_until_stopped)
{
    while (!inside) {
        sem_wait(forks);
        sem_post(forks);
    }
    return argument;
}

CASE(stopped_by_a_flag) // proved
{
    lay_the_table();
    start(take_turns_until_stopped);
    start(take_turns_until_stopped);
    sleep(1);
    inside = 1;
    join_all();
}
