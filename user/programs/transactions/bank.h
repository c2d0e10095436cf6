// A bank whose transfers are transactions: they commit, or are undone from a log.
#pragma once

#include "user/programs/common/program.h"

#define MAX_ACCOUNTS 64
#define OPENING_BALANCE 1000

struct transfer {
    int from, to, amount;
    bool aborts; // after making both its changes
};

void bank_open(int accounts);
void two_phase_transfer(struct transfer transfer);
void early_release_transfer(struct transfer transfer);

// The sum of all accounts, read as one two-phase transaction.
long audit(void);

// Only for when no transaction is running.
long balance_of(int account);
