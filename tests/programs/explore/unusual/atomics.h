// ---- Atomic operations ----

THREAD(add_by_weak_swap)
{
    int old = flag;
    while (!atomic_compare_exchange_weak(&flag, &old, old + 1)) {
    }
    return NULL;
}

CASE(weak_swap_in_a_loop)
{
    run_both(add_by_weak_swap, add_by_weak_swap);
    assert(flag == 2);
}

THREAD(publish_by_fence)
{
    data = 1;
    atomic_thread_fence(memory_order_release);
    atomic_store_explicit(&flag, 1, memory_order_relaxed);
    return NULL;
}

THREAD(pass_on_by_update)
{
    int expected = 1;
    atomic_compare_exchange_strong_explicit(&flag, &expected, 2, memory_order_relaxed,
                                            memory_order_relaxed);
    return NULL;
}

CASE(release_sequence)
{
    start(publish_by_fence);
    start(pass_on_by_update);
    while (!atomic_load_explicit(&flag, memory_order_acquire))
        sched_yield();
    assert(data == 1);
    join_all();
}

THREAD(check_twice)
{
    if (!flag)
        LOCKED(if (!flag)(data++, flag = 1));
    assert(data == 1);
    return NULL;
}

CASE(double_checked)
{
    run_both(check_twice, check_twice);
}

THREAD(take_tickets_for_ever)
{
    for (;;) {
        int ticket = flag;
        while (!atomic_compare_exchange_strong(&flag, &ticket, (ticket + 1) % 3)) {
        }
        while (other_flag != ticket) {
        }
        data = !data;
        other_flag = (ticket + 1) % 3;
    }
}

THREAD(count_for_ever)
{
    static atomic_int count;
    for (;;)
        count++;
}

CASE(atomic_count_for_ever)
{
    run_both(count_for_ever, count_for_ever);
}

CASE(tickets_that_wrap)
{
    run_both(take_tickets_for_ever, take_tickets_for_ever);
}
