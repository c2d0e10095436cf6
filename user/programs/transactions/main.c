// Tellers move money between accounts while an auditor adds them up. The total must never change,
// and in the end only the committed transfers may have left a trace.
#include "user/programs/transactions/bank.h"

#define ABORT_ONE_IN 4

static const struct locking {
    struct variant variant;
    void (*transfer)(struct transfer);
} lockings[] = {
    {{"two-phase", "keep every lock until the end"}, two_phase_transfer},
    {{"early-release", "broken: unlock each account once it is changed"}, early_release_transfer},
};

static int locking, tellers = USUALLY(3, 2), accounts = USUALLY(4, 2), rounds = USUALLY(20, 2);

static const struct program_option options[] = {
    VARIANT_OPTION("--locking", "when a transfer unlocks", locking, lockings),
    NUMBER_OPTION("--threads", "tellers", tellers, 1, MAX_ACTORS - 1),
    NUMBER_OPTION("--accounts", "accounts in the bank", accounts, 2, MAX_ACCOUNTS),
    NUMBER_OPTION("--rounds", "transfers by each teller", rounds, 1, MAX_ROUNDS),
};

static const struct program program = {"transactions",
                                       "Transfers, some of them aborted, run beside an auditor.",
                                       options, COUNT_OF(options)};

static tally committed_change[MAX_ACCOUNTS], aborted;

static void teller(int me)
{
    for (int round = 0; round < rounds; round++) {
        struct transfer transfer = {.aborts = (me + round) % ABORT_ONE_IN == 1};
        transfer.from = random_below(accounts);
        transfer.to = (transfer.from + 1 + random_below(accounts - 1)) % accounts;
        transfer.amount = 1 + random_below(100);
        lockings[locking].transfer(transfer);
        if (transfer.aborts) {
            tally_add(&aborted, 1);
        } else {
            narrate("commits");
            tally_add(&committed_change[transfer.from], -transfer.amount);
            tally_add(&committed_change[transfer.to], +transfer.amount);
        }
    }
}

static void auditor(int unused)
{
    (void)unused;
    long expected = (long)accounts * OPENING_BALANCE;
    for (int round = 0; round < rounds; round++) {
        long total = audit();
        narrate("counts %ld", total);
        if (total != expected)
            fail("isolation broke: the auditor counted %ld, but the bank holds %ld", total,
                 expected);
        pause_point();
    }
}

int main(int argc, char **argv)
{
    parse_options(&program, argc, argv);
    bank_open(accounts);

    // The auditor steps in last, when the tellers are half-way through their first transfers.
    open_in_lock_step(8L * (tellers + 1));
    for (int i = 0; i < tellers; i++)
        start_actor("teller %d", teller, i);
    start_actor("auditor", auditor, 0);
    join_actors();

    for (int i = 0; i < accounts; i++) {
        long expected = OPENING_BALANCE + tally_get(&committed_change[i]);
        if (balance_of(i) != expected)
            fail("atomicity broke: account %d ended on %ld, but the committed transfers make %ld",
                 i, balance_of(i), expected);
    }
    pass("%ld committed and %ld undone; every audit counted %d",
         (long)tellers * rounds - tally_get(&aborted), tally_get(&aborted),
         accounts * OPENING_BALANCE);
}
