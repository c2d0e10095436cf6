// ---- Weak memory: each name begins with `weakly` ----

THREAD(count_in_own_block)
{
    atomic_int *count = calloc(1, sizeof *count);
    assert(atomic_load_explicit(count, memory_order_relaxed) == 0);
    atomic_store_explicit(count, 1, memory_order_relaxed);
    atomic_store_explicit(count, 0, memory_order_relaxed);
    free(count);
    return argument;
}

CASE(weakly_reuses_a_block)
{
    run_both(count_in_own_block, count_in_own_block);
}

THREAD(count_in_own_mapping)
{
    atomic_int *count =
        mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    assert(atomic_load_explicit(count, memory_order_relaxed) == 0);
    atomic_store_explicit(count, 1, memory_order_relaxed);
    atomic_store_explicit(count, 0, memory_order_relaxed);
    munmap(count, 4096);
    return argument;
}

CASE(weakly_reuses_a_mapping)
{
    run_both(count_in_own_mapping, count_in_own_mapping);
}

static atomic_int is_dirty = 1, news, is_published;
static int was_always_dirty = 1;

THREAD(publish_news)
{
    atomic_store_explicit(&news, 1, memory_order_relaxed);
    is_published = 1;
    return argument;
}

THREAD(mark_three_times)
{
    for (int round = 1; round <= 3; round++) {
        while (round == 3 && !is_published) {
        }
        was_always_dirty &= atomic_exchange_explicit(&is_dirty, 1, memory_order_acq_rel);
    }
    return argument;
}

CASE(weakly_releases_with_the_same_value)
{
    start(publish_news);
    start(mark_three_times);
    atomic_exchange_explicit(&is_dirty, 0, memory_order_acq_rel);
    int has_news = atomic_load_explicit(&news, memory_order_relaxed);
    join_all();
    assert(has_news || !was_always_dirty);
}
