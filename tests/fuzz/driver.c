// FUZZER SAMPLE SEED ROUNDS: damages a sound input at random, and feeds the results to a parser.
// An input that takes a new path through the parser is kept, and damaged further.
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tests/fuzz/fuzz.h"

#define MAX_SIZE 32768 // a longer sample is cut
#define MAX_KEPT 512
#define HEADER_SIZE 320
#define EDGE_SLOTS 65536
#define SECONDS_FOR_A_ROUND 20

struct input {
    size_t size;
    uint8_t bytes[MAX_SIZE];
};

static struct input kept[MAX_KEPT];
static size_t kept_count;
static uint64_t random_state;
static unsigned long round_number;

static bool edge_was_seen[EDGE_SLOTS];
static size_t edge_count;
static uintptr_t previous_block;

// -fsanitize-coverage=trace-pc calls this at the start of each basic block of the parser.
__attribute__((no_sanitize("address", "undefined"))) void __sanitizer_cov_trace_pc(void)
{
    uintptr_t block = (uintptr_t)__builtin_return_address(0);
    bool *seen = &edge_was_seen[(block + 31 * previous_block) % EDGE_SLOTS];
    edge_count += !*seen;
    *seen = true;
    previous_block = block;
}

// The parsers allocate nothing, and the leak checker cannot run in every container.
const char *__asan_default_options(void)
{
    return "abort_on_error=1:detect_leaks=0";
}

const char *__ubsan_default_options(void)
{
    return "abort_on_error=1:print_stacktrace=1";
}

static void report_failure(int signal)
{
    fprintf(stderr, "FAIL: the parser %s in round %lu\n", signal == SIGALRM ? "hung" : "went wrong",
            round_number);
    _exit(1);
}

static size_t below(size_t limit)
{
    random_state = random_state * 6364136223846793005U + 1442695040888963407U;
    return (random_state >> 32) % limit;
}

// Numbers at the edge of some range, in either byte order, where a field might be.
static void write_number(struct input *input, size_t at)
{
    uint64_t edges[] = {0, 8, input->size, 1ULL << below(64), 1ULL << 31, 1ULL << 32};
    uint64_t number = edges[below(sizeof edges / sizeof edges[0])] + below(9) - 4;
    size_t width = 1U << below(4);
    bool is_big_endian = below(2);
    at -= at % width;
    for (size_t i = 0; i < width && at + i < input->size; i++)
        input->bytes[at + i] = (uint8_t)(number >> 8 * (is_big_endian ? width - 1 - i : i));
}

// Many copies of a short piece are what reaches the limits on length, count and depth.
static void repeat_piece(struct input *input, size_t at, size_t length)
{
    size_t added = length * (1 + below(1U << below(14)));
    if (added > MAX_SIZE - input->size)
        return;
    memmove(input->bytes + at + added, input->bytes + at, input->size - at);
    for (size_t i = length; i < added; i++)
        input->bytes[at + i] = input->bytes[at + i - length];
    input->size += added;
}

static void damage(struct input *input)
{
    size_t at = below(input->size > HEADER_SIZE && below(2) ? HEADER_SIZE : input->size);
    size_t length = 1 + below(below(2) ? 4 : 64);
    if (length > input->size - at)
        length = input->size - at;
    switch (below(8)) {
    case 0:
        input->bytes[at] ^= 1U << below(8);
        break;
    case 1:
        input->bytes[at] = (uint8_t)below(256);
        break;
    case 2:
        memmove(input->bytes + at, input->bytes + below(input->size - length + 1), length);
        break;
    case 3:
        repeat_piece(input, at, length);
        break;
    case 4:
        input->size -= length;
        memmove(input->bytes + at, input->bytes + at + length, input->size - at);
        break;
    case 5:
        input->size = at;
        break;
    default:
        write_number(input, at);
    }
}

static bool try(const struct input *input)
{
    uint8_t *exact = memcpy(malloc(input->size), input->bytes, input->size);
    previous_block = 0;
    bool accepted = fuzz_parse(exact, input->size);
    free(exact);
    return accepted;
}

static bool run_round(void)
{
    static struct input input;
    const struct input *origin = &kept[below(4) ? below(kept_count) : 0];
    memcpy(&input, origin, offsetof(struct input, bytes) + origin->size);
    for (size_t count = 1 + below(4); count > 0 && input.size > 0; count--)
        damage(&input);
    size_t known_edges = edge_count;
    bool accepted = try(&input);
    if (edge_count > known_edges && kept_count < MAX_KEPT)
        kept[kept_count++] = input;
    return accepted;
}

static bool parse_number(const char *text, unsigned long *number)
{
    char *end;
    *number = strtoul(text, &end, 10);
    return *text >= '0' && *text <= '9' && !*end;
}

int main(int argc, char **argv)
{
    unsigned long seed, rounds;
    if (argc != 4 || !parse_number(argv[2], &seed) || !parse_number(argv[3], &rounds)) {
        fprintf(stderr, "usage: %s SAMPLE_FILE SEED ROUNDS\n", argv[0]);
        return 2;
    }
    FILE *sample = fopen(argv[1], "rb");
    if (!sample) {
        perror(argv[1]);
        return 2;
    }
    kept[kept_count++].size = fread(kept[0].bytes, 1, MAX_SIZE, sample);
    fclose(sample);
    random_state = seed;
    signal(SIGABRT, report_failure);
    signal(SIGALRM, report_failure);
    if (!try(&kept[0])) {
        fprintf(stderr, "FAIL: the parser refuses the sample %s\n", argv[1]);
        return 1;
    }

    unsigned long accepted = 0;
    for (round_number = 1; round_number <= rounds; round_number++) {
        alarm(SECONDS_FOR_A_ROUND);
        accepted += run_round();
    }
    printf("PASS: %lu inputs, %lu accepted, %zu edges\n", rounds, accepted, edge_count);
    return 0;
}
