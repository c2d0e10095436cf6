// Moves to each hart in turn and sleeps there, which needs that hart's IPIs and its timer.
#define _GNU_SOURCE
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <unistd.h>

int main(void)
{
    printf("visited");
    for (int hart = 0; hart < sysconf(_SC_NPROCESSORS_ONLN); hart++) {
        cpu_set_t only;
        CPU_ZERO(&only);
        CPU_SET(hart, &only);
        if (pthread_setaffinity_np(pthread_self(), sizeof only, &only) != 0)
            return 1;
        usleep(1000);
        printf(" %d", sched_getcpu());
    }
    printf("\n");
    return 0;
}
