// The attributes with which mutexes, conditions, read-write locks and barriers are initialised.
#include "user/lib/pthread/thread.h"

// All four kinds start as zero and have a `shared` attribute. That one is only remembered, as every
// object works between processes.
#define DEFINE_COMMON_ATTRIBUTES(kind)                                                 \
    int pthread_##kind##_init(pthread_##kind##_t *attributes)                          \
    {                                                                                  \
        *attributes = (pthread_##kind##_t){0};                                         \
        return 0;                                                                      \
    }                                                                                  \
    int pthread_##kind##_destroy(pthread_##kind##_t *attributes)                       \
    {                                                                                  \
        return attributes ? 0 : EINVAL;                                                \
    }                                                                                  \
    int pthread_##kind##_getpshared(const pthread_##kind##_t *attributes, int *shared) \
    {                                                                                  \
        *shared = attributes->shared;                                                  \
        return 0;                                                                      \
    }                                                                                  \
    int pthread_##kind##_setpshared(pthread_##kind##_t *attributes, int shared)        \
    {                                                                                  \
        if (shared != PTHREAD_PROCESS_PRIVATE && shared != PTHREAD_PROCESS_SHARED)     \
            return EINVAL;                                                             \
        attributes->shared = shared;                                                   \
        return 0;                                                                      \
    }

DEFINE_COMMON_ATTRIBUTES(mutexattr)
DEFINE_COMMON_ATTRIBUTES(condattr)
DEFINE_COMMON_ATTRIBUTES(rwlockattr)
DEFINE_COMMON_ATTRIBUTES(barrierattr)

int pthread_mutexattr_gettype(const pthread_mutexattr_t *attributes, int *type)
{
    *type = attributes->type;
    return 0;
}

int pthread_mutexattr_settype(pthread_mutexattr_t *attributes, int type)
{
    if (type < PTHREAD_MUTEX_NORMAL || type > PTHREAD_MUTEX_ERRORCHECK)
        return EINVAL;
    attributes->type = type;
    return 0;
}

int pthread_mutexattr_getprotocol(const pthread_mutexattr_t *attributes, int *protocol)
{
    *protocol = attributes->protocol;
    return 0;
}

int pthread_mutexattr_setprotocol(pthread_mutexattr_t *attributes, int protocol)
{
    if (protocol < PTHREAD_PRIO_NONE || protocol > PTHREAD_PRIO_PROTECT)
        return EINVAL;
    attributes->protocol = protocol;
    return 0;
}

int pthread_mutexattr_getprioceiling(const pthread_mutexattr_t *attributes, int *ceiling)
{
    *ceiling = attributes->ceiling ? attributes->ceiling : 1;
    return 0;
}

int pthread_mutexattr_setprioceiling(pthread_mutexattr_t *attributes, int ceiling)
{
    if (ceiling < 1 || ceiling > MAX_PRIORITY)
        return EINVAL;
    attributes->ceiling = ceiling;
    return 0;
}

int pthread_mutexattr_getrobust(const pthread_mutexattr_t *attributes, int *robustness)
{
    (void)attributes;
    *robustness = PTHREAD_MUTEX_STALLED;
    return 0;
}

int pthread_mutexattr_setrobust(pthread_mutexattr_t *attributes, int robustness)
{
    (void)attributes;
    if (robustness == PTHREAD_MUTEX_ROBUST)
        return ENOTSUP;
    return robustness == PTHREAD_MUTEX_STALLED ? 0 : EINVAL;
}

int pthread_condattr_getclock(const pthread_condattr_t *attributes, clockid_t *clock)
{
    *clock = attributes->clock;
    return 0;
}

int pthread_condattr_setclock(pthread_condattr_t *attributes, clockid_t clock)
{
    if (clock != CLOCK_REALTIME && clock != CLOCK_MONOTONIC)
        return EINVAL;
    attributes->clock = (int)clock;
    return 0;
}

int pthread_rwlockattr_getkind_np(const pthread_rwlockattr_t *attributes, int *kind)
{
    *kind = attributes->kind;
    return 0;
}

int pthread_rwlockattr_setkind_np(pthread_rwlockattr_t *attributes, int kind)
{
    if (kind < 0 || kind > PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP)
        return EINVAL;
    attributes->kind = kind;
    return 0;
}
