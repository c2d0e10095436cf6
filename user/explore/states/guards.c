// Which plain accesses could race with another task's next step. Those are part of a state, unless
// one mutex *guards* the word: it is held at every plain access to it.
#include "user/explore/states/states.h"

void note_holding(location before, location after)
{
    if (record->plan.method != METHOD_STATES || !record->plan.checks_misuse)
        return;
    location *held = running->trail->held;
    for (int i = 0; i < 2; i++, held++) {
        if (*held == before) {
            *held = after;
            after = 0;
        }
    }
}

void note_ownership(const volatile void *lock, int change)
{
    if (record->plan.method == METHOD_STATES && record->plan.checks_misuse)
        running->trail->owned += change * scramble(location_of(lock));
}

void drop_guard(struct word *word)
{
    if (word->guard > UNGUARDED && word->is_contested)
        note_lesson(true);
    word->guard = UNGUARDED;
}

// Whether every plain access to it has been under one mutex, as this one is. Then none can race.
static bool stays_guarded(location place)
{
    const location *held = running->trail->held;
    struct word *word = word_at(place);
    if (!word || word->guard == UNGUARDED)
        return false;
    word->guard = word->guard ?: held[0] ?: held[1];
    if (word->guard && (word->guard == held[0] || word->guard == held[1]))
        return true;
    drop_guard(word);
    return false;
}

static void widen(struct range *range, struct range more)
{
    if (more.to)
        *range = (struct range){range->to ? LESSER(range->from, more.from) : more.from,
                                GREATER(range->to, more.to)};
}

// It could race with what another task does next, so it is part of the state until this one's next
// choice.
void note_plain_use(const struct step *step)
{
    struct trail *trail = running->trail;
    bool is_guarded = true;
    if (has_joined_all() || record->plan.races == RACES_IGNORED)
        return;
    for (location at = step->object & -WORD_SIZE; at < step->object + step->size; at += WORD_SIZE)
        is_guarded &= stays_guarded(at);
    if (!is_guarded && is_contested(step->object, step->size) &&
        !has_accessed_since(step, trail->first_access)) {
        trail->accesses += mix(step->object, 2UL * step->size + !only_reads(step));
        widen(only_reads(step) ? &trail->read : &trail->written,
              (struct range){step->object, step->object + step->size});
    }
}

void close_accesses(struct task *task)
{
    task->trail->accesses = 0;
    task->trail->read = task->trail->written = (struct range){0};
    task->trail->first_access = task->steps + 1;
}

// The others have yet to learn of them.
void inherit_accesses(struct task *ended)
{
    running->trail->accesses += ended->trail->accesses;
    widen(&running->trail->read, ended->trail->read);
    widen(&running->trail->written, ended->trail->written);
    close_accesses(ended);
}
