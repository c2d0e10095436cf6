// Transfers with a write-ahead log, under two-phase locking and without it.
#include "user/programs/transactions/bank.h"

#include <pthread.h>

static int account_count;
static pthread_mutex_t account_lock[MAX_ACCOUNTS];
static long balance[MAX_ACCOUNTS]; // each guarded by its account_lock

struct log {
    struct {
        int account;
        long old_balance;
    } records[2];
    int length;
};

void bank_open(int accounts)
{
    account_count = accounts;
    for (int i = 0; i < accounts; i++) {
        pthread_mutex_init(&account_lock[i], NULL);
        balance[i] = OPENING_BALANCE;
    }
}

long balance_of(int account)
{
    return balance[account];
}

// The old value goes into the log before the new one goes into the account.
static void change(struct log *log, int account, int amount)
{
    log->records[log->length].account = account;
    log->records[log->length].old_balance = balance[account];
    log->length++;
    balance[account] += amount;
    narrate("changes account %d by %+d to %ld", account, amount, balance[account]);
}

static void undo_last(struct log *log)
{
    int account = log->records[--log->length].account;
    balance[account] = log->records[log->length].old_balance;
    narrate("aborts: puts account %d back to %ld", account, balance[account]);
}

// Two phases: no lock is taken once one has been released. That makes the transactions
// serializable, but not free of deadlock; taking the locks in the accounts' order does that.
void two_phase_transfer(struct transfer transfer)
{
    struct log log = {0};
    int from = transfer.from, to = transfer.to;
    pthread_mutex_lock(&account_lock[from < to ? from : to]);
    pthread_mutex_lock(&account_lock[from < to ? to : from]);

    change(&log, from, -transfer.amount);
    pause_point();
    change(&log, to, +transfer.amount);
    while (transfer.aborts && log.length > 0)
        undo_last(&log);

    pthread_mutex_unlock(&account_lock[from]);
    pthread_mutex_unlock(&account_lock[to]);
}

// Broken: every access is locked, but in between, others can see money that is in neither account.
// And an abort can wipe out what they have done since.
void early_release_transfer(struct transfer transfer)
{
    struct log log = {0};
    pthread_mutex_lock(&account_lock[transfer.from]);
    change(&log, transfer.from, -transfer.amount);
    pthread_mutex_unlock(&account_lock[transfer.from]);

    pause_point();

    pthread_mutex_lock(&account_lock[transfer.to]);
    change(&log, transfer.to, +transfer.amount);
    if (transfer.aborts)
        undo_last(&log);
    pthread_mutex_unlock(&account_lock[transfer.to]);

    if (transfer.aborts) {
        pthread_mutex_lock(&account_lock[transfer.from]);
        undo_last(&log);
        pthread_mutex_unlock(&account_lock[transfer.from]);
    }
}

long audit(void)
{
    long total = 0;
    for (int i = 0; i < account_count; i++) {
        pthread_mutex_lock(&account_lock[i]);
        total += balance[i];
    }
    for (int i = 0; i < account_count; i++)
        pthread_mutex_unlock(&account_lock[i]);
    return total;
}
