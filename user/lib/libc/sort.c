// qsort as a merge sort. Like Linux's it keeps equal items in order, which programs come to rely on
// when they sort jobs by arrival time.
#define _GNU_SOURCE 1
#include <stdlib.h>
#include <string.h>

#include "user/lib/runtime/runtime.h"

struct sorting {
    size_t size;
    int (*compare)(const void *, const void *);
    char *spare; // room for half of the items
};

static void sort(const struct sorting *sorting, char *items, size_t count)
{
    if (count < 2)
        return;
    size_t size = sorting->size, half = count / 2;
    char *right = items + half * size, *right_end = items + count * size;
    sort(sorting, items, half);
    sort(sorting, right, count - half);

    char *left = memcpy(sorting->spare, items, half * size), *left_end = left + half * size;
    for (; left < left_end; items += size) {
        char **least = right < right_end && sorting->compare(left, right) > 0 ? &right : &left;
        memcpy(items, *least, size);
        *least += size;
    }
}

static int compare_through(const void *first, const void *second, void *sorting)
{
    return ((struct sorting *)sorting)->compare(first, second);
}

REPLACEABLE void qsort(void *items, size_t count, size_t size,
                       int (*compare)(const void *, const void *))
{
    struct sorting sorting = {size, compare, malloc(count / 2 * size)};
    if (sorting.spare)
        sort(&sorting, items, count);
    else
        qsort_r(items, count, size, compare_through, &sorting); // picolibc's, which needs no memory
    free(sorting.spare);
}
