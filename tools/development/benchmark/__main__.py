"""Runs the benchmarks for `make bench`, whose variables arrive in the environment."""

import sys

from development.benchmark import exploring, proofs, states, systems, tables
from runner import settings
from runner.command import status_of

PARTS = ("compare", "crowds", "lateness", "waiting", "explore", "proofs")


def main() -> int:
    runs = settings.whole_number("RUNS", 5, 1, 99)
    parts = settings.variable("PARTS").split() or PARTS
    if not set(parts) <= set(PARTS):
        raise settings.refusal("PARTS", f"some of {', '.join(PARTS)}")

    print(f"Times are medians of {runs}. A ratio is Turnstile's figure over Linux's.", flush=True)
    if "compare" in parts:
        tables.compare(systems.turnstile, systems.find_linux(), runs)
    if "crowds" in parts:
        tables.crowds(systems.turnstile, runs)
    if "lateness" in parts:
        tables.lateness(systems.turnstile, systems.find_linux())
    if "waiting" in parts:
        tables.waiting_times(runs)
    if "explore" in parts:
        exploring.tables(runs)
    if "proofs" in parts:
        proofs.proofs()
        states.table(runs)
    return 0


sys.exit(status_of(main))
