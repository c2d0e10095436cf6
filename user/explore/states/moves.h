// The table of moves, which spares the search most of its runs. See moves.c.
#pragma once

#include "user/explore/states/graph.h"

#define FORESEEN_COUNT (1 << 12)
#define NO_OWNER UINT8_MAX

struct level;
struct stop;

// Some memory that a move depends on.
struct use {
    uint32_t *words;
    uint8_t word_count; // 0 in place of a question, at the end
    uint8_t owner;      // the task on whose stack it lies, or NO_OWNER
    bool is_write;
    uint32_t idle_words; // a bit for each, of the first 32
};

struct move {
    struct edge edge;
    uint8_t kind, first_way; // of the node that it leads to
    task_set involved;       // for that node's level, like `key`
    uint32_t size;           // with the patches, which follow it
    uint64_t change;         // to the hash, if that is a node of tasks
    uint64_t ways, key;
};

// Only the run adds to it, and no entry changes, so that helpers can read it meanwhile.
struct table {
    struct question {
        uint64_t key; // 0 for a free entry; atomic
        union {
            struct use use;
            const struct move *move;
        };
    } * questions;
    char *moves;
    uint32_t question_count, question_room, move_bytes, move_room;
    bool is_largest;
};

// The move that an edge would be, or NULL.
struct foreseen {
    const struct edge *edge;
    const struct move *move;
};

// ---- move_table.c ----

bool grow_table(struct table *table); // and empties it. Returns false if there is none at all
void empty_table(void);

// Gives the entry with this key, or else the free one that it would go in.
struct question *question_for(uint64_t key, bool *is_known);

// Gives the entry that has the key now, which may be an older one.
const struct question *add_question(struct question added);

// ---- While an edge is run ----

void begin_move(const struct level *from);
void note_use(location place, size_t size, bool is_write);
void note_move_step(const struct step *step); // as it is opened

// At the next stop, for each part of the state that has changed.
void note_changed_word(const uint32_t *word, uint64_t change);
void note_changed_task(const struct task *task);

// Fills in the key of the level at which it has arrived.
void end_move(struct level *next, const struct stop *stop, uint64_t hash);

// ---- In place of a run ----

// These need the memory to be at that level. The second gives NULL if the move is not known.
void foresee_moves(const struct level *level);
const struct move *find_move(const struct level *level, const struct edge *edge);

const struct move *foreseen_move(const struct edge *edge); // or NULL
void make_move(const struct move *move);
