// ---- Threads that wait for a signal ----

static volatile sig_atomic_t has_signal;

static void note_signal(int signal)
{
    has_signal = signal;
}

CASE(loses_its_signal_beside_a_clock) // deadlock
{
    signal(SIGUSR1, note_signal);
    pid_t child = fork();
    if (child == 0) {
        while (!has_signal)
            pause();
        return;
    }
    kill(child, SIGUSR1);
    tick(NULL);
}

CASE(prints_at_each_signal) // proved
{
    signal(SIGUSR1, note_signal);
    pid_t child = fork();
    if (child == 0)
        for (;; puts(has_signal ? "signal" : ""))
            pause();
    for (;; sleep(1))
        kill(child, SIGUSR1);
}

THREAD(come_and_go_and_tell)
{
    for (;;) {
        LOCKED(is_full++);
        LOCKED(is_full--; pthread_cond_signal(&condition));
    }
}

CASE(prints_while_it_waits) // starvation
{
    start(come_and_go_and_tell);
    for (;;)
        LOCKED(for (; is_full; pthread_cond_wait(&condition, &mutex)) puts("waiting");
               tries[0] = !tries[0]; assert(tries[0] < 2));
}
