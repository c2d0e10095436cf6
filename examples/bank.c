// A deadlock: see docs/debugging.md.
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

struct account {
    pthread_mutex_t lock;
    int balance;
} accounts[2] = {{PTHREAD_MUTEX_INITIALIZER, 100}, {PTHREAD_MUTEX_INITIALIZER, 100}};

void transfer(int from, int to, int amount)
{
    pthread_mutex_lock(&accounts[from].lock);
    usleep(100000); // asks head office
    pthread_mutex_lock(&accounts[to].lock);
    accounts[from].balance -= amount;
    accounts[to].balance += amount;
    pthread_mutex_unlock(&accounts[to].lock);
    pthread_mutex_unlock(&accounts[from].lock);
}

void *rent(void *unused)
{
    transfer(0, 1, 30);
    return unused;
}

void *refund(void *unused)
{
    transfer(1, 0, 5);
    return unused;
}

int main(void)
{
    pthread_t first, second;
    pthread_create(&first, NULL, rent, NULL);
    pthread_create(&second, NULL, refund, NULL);
    pthread_join(first, NULL);
    pthread_join(second, NULL);
    printf("balances: %d and %d\n", accounts[0].balance, accounts[1].balance);
}
