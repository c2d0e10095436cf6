// The memory of the table of moves.
#include "user/explore/states/states.h"

#define FIRST_MOVE_ROOM (1 << 17) // bytes
#define MOST_MOVE_ROOM (1 << 23)
#define BYTES_PER_QUESTION 64

static size_t size_with(uint32_t move_room)
{
    return move_room + move_room / BYTES_PER_QUESTION * sizeof(struct question);
}

// Each page makes a fork slower, so it starts small.
bool grow_table(struct table *table)
{
    uint32_t room = table->move_room ? 4 * table->move_room : FIRST_MOVE_ROOM;
    char *memory =
        !table->moves || has_memory_for(size_with(room)) ? map_shared(size_with(room)) : NULL;
    if (memory && table->moves)
        turnstile_syscall(SYS_unmap, table->moves, size_with(table->move_room));
    if (memory)
        *table = (struct table){(struct question *)(memory + room),
                                memory,
                                0,
                                room / BYTES_PER_QUESTION,
                                0,
                                room,
                                false};
    table->is_largest = !memory || room == MOST_MOVE_ROOM;
    return table->moves;
}

void empty_table(void)
{
    struct states *states = record->states;
    states->table.question_count = states->table.move_bytes = 0;
    clear_words(states->table.questions, states->table.question_room * sizeof(struct question));
    clear_words(states->foreseen, sizeof states->foreseen);
}

struct question *question_for(uint64_t key, bool *is_known)
{
    const struct table *table = &record->states->table;
    for (uint32_t index = key;; index++) {
        struct question *question = &table->questions[index & (table->question_room - 1)];
        uint64_t found = __atomic_load_n(&question->key, __ATOMIC_ACQUIRE);
        *is_known = found;
        if (!found || found == key)
            return question;
    }
}

const struct question *add_question(struct question added)
{
    bool is_known;
    struct question *question = question_for(added.key, &is_known);
    if (!is_known) {
        record->states->table.question_count++;
        question->use = added.use;
        __atomic_store_n(&question->key, added.key, __ATOMIC_RELEASE);
    }
    return question;
}
