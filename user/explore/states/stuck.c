// Deadlock and livelock among some threads, while others go on.
#include "user/explore/states/verdicts.h"

struct loop loops[MAX_LOOPS];
uint32_t loop_count;

static bool is_final(const struct component *component)
{
    const struct node *node = &graph->nodes[component->node];
    return !component->has_exit && !node->has_one_staying_out &&
           (node->kind == NODE_IDLE || component->has_cycle);
}

void add_to_loops(struct loop loop)
{
    for (const struct loop *known = loops; known < loops + loop_count; known++)
        if (known->alive == loop.alive && known->movers == loop.movers &&
            known->workers == loop.workers && known->is_final >= loop.is_final &&
            known->can_be_left <= loop.can_be_left &&
            IS_EMPTY((known->waits ^ loop.waits) | (loop.sites & ~known->sites)))
            return;
    if (loop_count < MAX_LOOPS)
        loops[loop_count++] = loop;
}

struct loop loop_of(const struct component *component)
{
    struct loop loop = {graph->nodes[component->node].alive,
                        component->movers,
                        component->workers,
                        false,
                        component->sites,
                        component->has_exit,
                        ~(site_bits){0}};
    for_each_member (node, component) {
        site_bits waits = {0};
        for (size_t j = 0; j < sizeof node->waits && node->waits[j]; j++)
            add_site(&waits, node->waits[j]);
        loop.waits &= waits;
    }
    return loop;
}

static bool note_loop(const struct component *component)
{
    const struct node *node = &graph->nodes[component->node];
    bool lasts = is_final(component);
    verdict->ends &= !lasts;
    if (!node->is_timely || node->has_one_staying_out || !(lasts || is_fair(component)))
        return false;
    struct loop loop = loop_of(component);
    loop.is_final = lasts;
    add_to_loops(loop);
    if (!lasts)
        assume_of(component, component->movers & ~component->workers ?: component->movers,
                  ASSUMES_LUCK);
    return false;
}

void find_loops(void)
{
    loop_count = 0;
    find_components(graph, is_sure, note_loop);
}

bool can_work_for_ever(void)
{
    for (const struct loop *loop = loops; loop < loops + loop_count; loop++)
        if (loop->workers || (loop->is_final && loop->movers))
            return true;
    return false;
}

static bool is_less(task_set some, task_set others)
{
    return some != others && !(some & ~others);
}

static bool uses_object_of(const struct loop *loop, uint8_t site)
{
    for (uint32_t other = 1; other <= graph->site_count; other++)
        if (has_site(&loop->sites, other) && graph->objects[other] == graph->objects[site] &&
            (graph->objects[site] || graph->sites[other] == graph->sites[site]))
            return true;
    return false;
}

// Threads may go round for a while, and then rest or wait for the next job. Such a loop can be
// left, uses no object for which they then wait, and does not pass every place where they then are.
bool is_an_earlier_phase(const struct loop *loop, const struct component *component)
{
    const struct node *node = &graph->nodes[component->node];
    bool is_elsewhere = !IS_EMPTY(component->sites & ~loop->sites);
    for (size_t i = 0; i < sizeof node->waits && node->waits[i]; i++) {
        if (has_site(&loop->waits, node->waits[i]))
            continue;
        if (uses_object_of(loop, node->waits[i]))
            return false;
        is_elsewhere = true;
    }
    return loop->can_be_left && is_elsewhere;
}

// Its tasks poll, and are left with a part of that loop.
bool is_part_of(const struct loop *loop, const struct component *component)
{
    return loop->can_be_left && loop->movers == component->movers &&
           component->flags & EDGE_POLLS && !IS_EMPTY(loop->sites ^ component->sites) &&
           IS_EMPTY(component->sites & ~loop->sites);
}

// The tasks that get nowhere in it, though in another schedule they end or go on, and no other does
// worse.
static task_set stuck_in(const struct component *component)
{
    task_set alive = graph->nodes[component->node].alive, stuck = 0;
    for (const struct loop *other = loops; other < loops + loop_count; other++) {
        if (is_an_earlier_phase(other, component))
            continue;
        if (other->is_final && is_less(other->alive, alive))
            stuck |= alive & ~other->alive & ~component->workers;
        if (is_less(component->movers, other->movers))
            stuck |=
                alive & other->movers & ~component->movers & ~graph->nodes[component->node].joiners;
        if (is_less(component->workers, other->workers) && component->movers == other->movers)
            stuck |= other->workers & ~component->workers;
        if (other->alive == alive && is_part_of(other, component))
            stuck |= component->movers;
    }
    return stuck;
}

// They go round and round, and only look. Some count or print their tries.
task_set pollers_in(const struct component *component)
{
    task_set idle = component->movers & ~component->workers;
    idle &= idle ? doers_in(component, EDGE_POLLS) : 0;
    task_set users = idle & component->passers
                         ? component->passers & doers_in(component, EDGE_WRITES) &
                               ~doers_in(component, EDGE_IS_REFUSED)
                         : 0;
    return idle & ~users;
}

void assume_left_waiting(const struct component *component, task_set blocked, bool has_other_way)
{
    task_set pollers = pollers_in(component) ?: has_other_way ? doers_in(component, EDGE_POLLS) : 0;
    uint32_t site = graph->sites[graph->nodes[component->node].waits[0]];
    if (blocked)
        assume(ASSUMES_LEFT_WAITING, is_in_program(site) ? site : 0, 0);
    else if (pollers)
        assume_of(component, pollers, ASSUMES_LEFT_WAITING);
}

static bool never_gets_out(const struct component *component)
{
    if (!is_final(component))
        return false;
    task_set stuck = stuck_in(component),
             waiting = graph->nodes[component->node].alive & ~component->movers;
    bool polls = component->flags & EDGE_POLLS && !component->workers;
    bool is_busy_wait = polls && !(component->flags & (EDGE_RESTS | EDGE_PRINTS));
    if (!verdict->has_end && !stuck && !is_busy_wait && !record->outcome.is_of_machine) {
        const struct node *node = &graph->nodes[component->node];
        if (polls && !(component->flags & (EDGE_PRINTS | EDGE_WRITES)))
            verdict->polling_site = graph->sites[graph->edges[node->first_edge].site] ?: NO_SITE;
        assume_left_waiting(component, waiting & ~node->joiners, loop_count > 1);
        if (component->movers && !component->workers && !component->passers &&
            !(component->flags & (EDGE_RESTS | EDGE_PRINTS))) // they may spin on a local
            assume_of(component, component->movers, ASSUMES_LEFT_WAITING);
        return false;
    }
    bool is_deadlock = stuck ? stuck & waiting & ~graph->nodes[component->node].joiners
                             : !polls && !component->workers;
    return accuse(component, is_sure, is_deadlock ? ENDING_DEADLOCK : ENDING_LIVELOCK, stuck);
}

bool can_get_stuck(void)
{
    return !verdict->ends && find_components(graph, is_sure, never_gets_out);
}
