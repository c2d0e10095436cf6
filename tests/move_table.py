"""`make test-graph`: moves, and the helpers on other harts, make the graph that plain runs make."""

import json

import pytest

from harness import ICOUNT, ROOT
from searches import LIMIT, search_each, seeds, verdict_of
from test_spin import in_c, random_threads

CROWDS = f'#include "{ROOT}/tests/crowds/crowds.c"\n'
SMALL = ("queue", "forks", "open_accesses", "on_a_stack", "on_the_heap", "read_write", "draws")

# A program that redirects its output has every edge run. These print nothing anyway.
REDIRECTS = """#include <unistd.h>
__attribute__((constructor)) static void redirect(void) { close(2); }
"""


@pytest.fixture(scope="module")
def twins(build_source, tmp_path_factory):
    folder = tmp_path_factory.mktemp("twins")
    random_programs = in_c({seed: random_threads(seed) for seed in seeds(10)})
    for name, text in ("crowds", CROWDS), ("random", random_programs):
        (folder / f"{name}.c").write_text(text)
        (folder / f"run_{name}.c").write_text(text + REDIRECTS)
    (folder / "near.c").write_text(CROWDS.replace("crowds.c", "near.c"))
    return build_source(folder / "*.c")


def size_of(found):
    return verdict_of(found), found["states"], found["schedules"]


def count_equal_proofs(script, lines):
    known, run = (search_each(script, [f"--all {LIMIT} {prefix}{line}" for line in lines]).values()
                  for prefix in ("", "run_"))
    proved = {line: (size_of(first), size_of(second))
              for line, first, second in zip(lines, known, run)
              if "proved" in (verdict_of(first), verdict_of(second))}
    assert {line: sizes for line, sizes in proved.items() if sizes[0] != sizes[1]} == {}
    return len(proved)


def test_each_kind_of_move_leads_where_a_run_does(twins):
    assert count_equal_proofs(twins.script, [f"crowds {case}" for case in SMALL]) == len(SMALL)


def test_random_programs_have_the_same_graph(twins):
    assert count_equal_proofs(twins.script, [f"random {seed}" for seed in seeds(10)]) >= 3


def test_no_small_difference_between_states_hides_a_failure(twins):
    kinds = {"unwritten": "misuse", "unended": "overflow", "end_of_file": "assertion",
             "seen_by_a_try": "race", "unwritten_local": "misuse", "printed_width": "assertion",
             "carry": "assertion", "by_value_after_a_read": "assertion",
             "by_value_from_an_array": "assertion", "race_with_a_known_move": "race",
             "end_after_a_store": "assertion", "name_after_a_store": "assertion",
             "race_of_known_moves": "race", "end_of_a_text": "overflow", "exponent": "assertion",
             "tagged_pointer": "use after free", "before_a_search": "assertion",
             "before_a_copy": "overflow"}
    found = search_each(twins.script, [
        f"--all {LIMIT}{' --no-races' * case.startswith('before')} near {case}" for case in kinds])
    assert list(map(verdict_of, found.values())) == list(kinds.values())
    assert all(result["states"] for result in found.values())


def test_most_edges_are_not_run(twins):
    """This clock counts instructions, so the host's speed does not matter."""
    known, run = (json.loads(twins.run(f"explore --all --json --seconds 3 {name} wheels", harts=1,
                                       flags=ICOUNT).output) for name in ("crowds", "run_crowds"))
    assert verdict_of(known) == "proved" and known["states"] > 3 * run["states"]


def test_helpers_leave_nothing_out(twins):
    def search(case, harts):
        line = f"explore --all --json --seconds 0 crowds {case}"
        return json.loads(twins.run(line, harts=harts).output)

    assert size_of(search("wheels", 4)) == size_of(search("wheels", 1))
    assert verdict_of(search("wheels_that_jam", 4)) == "assertion"
