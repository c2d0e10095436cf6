// Two runs of this, `wait` and `post`, meet through names alone.
#include "process_cases.h"

#include <fcntl.h>
#include <semaphore.h>

int main(int argc, char **argv)
{
    sem_t *written = sem_open("/written", O_CREAT, 0600, 0);
    int descriptor = shm_open("/letter", O_CREAT | O_RDWR, 0600);
    EXPECT(argc == 2 && written != SEM_FAILED && ftruncate(descriptor, 100) == 0);
    char *letter = mmap(NULL, 100, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0);
    if (!strcmp(argv[1], "post")) {
        snprintf(letter, 100, "dear stranger");
        sem_post(written);
    } else {
        sem_wait(written);
        puts(letter);
    }
}
