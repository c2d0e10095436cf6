"""Sound programs are never accused, wrong ones are never proved, and the right threads starve."""

import re

from harness import ROOT
from searches import LIMIT, search_each, verdict_of

# These may be proved, if the proof says what it has assumed.
ASSUMED = {"steered_by_rand": "rand", "steered_by_the_time": "time|clock",
           "draw_with_an_offset": "one seed", "errno_not_saved": "errno",
           "own_dead_local": "has ended", "restarted_write_of_a_freed_block": "its arguments",
           **dict.fromkeys(["unwritten_of_variable_length", "unwritten_in_a_large_frame",
                            "unwritten_from_alloca"], "each local a value"),
           "steered_by_the_pid": "process id", "steered_by_the_cpu": "CPU number",
           "pause_after_an_alarm": "timer of over",
           **dict.fromkeys(["if_on_an_atomic", "if_and_a_wrapper"], "`while` round it"),
           "steered_by_a_device": "device", "interrupted_in_a_copy": "halfway through the copy",
           **dict.fromkeys(["semaphore_not_shared", "mutex_not_shared", "spinlock_never_made"],
                           "Linux, where the object at misuse.h")}

# What the proof of a sound program must say that it has assumed.
NAMED = [("prints_into_a_pipe", "needs fflush"), ("prints_in_a_handler", "not safe in a signal"),
         ("polls_the_input_and_a_pipe", "always ready"),
         ("polls_the_input_and_a_pipe", "at one moment"),
         ("reads_a_stream_beside_a_thread", "uses its arguments"),
         ("handler_ends_a_wait", "does not end the wait"), ("handler_ends_a_wait", "wait begins")]


def cases_of(program):
    """Each case's name, and the comment after it."""
    folder = ROOT / "tests/programs/explore"
    text = "".join(path.read_text() for path in (folder / f"{program}.c",
                                                 *sorted(folder.glob(f"{program}/*.h"))))
    return dict(re.findall(r"^(?:CASE|AWAITS|BESIDE|TWICE|OVERTAKES)\((\w+)(?:.*\n )*.*?"
                           r"(?:// (.*))?$", text, re.M))


def search_cases(script, options, program, cases):
    lines = [f"{options}{' --memory weak' * case.startswith(('stale', 'weakly'))} {program} {case}"
             for case in cases]
    return dict(zip(cases, search_each(script, lines).values()))


def verdicts_other_than(right, found):
    return {case: verdict_of(found[case]) for case in found if verdict_of(found[case]) != right}


def test_sound_programs_are_proved(script):
    cases = [case for case, remark in cases_of("unusual").items() if remark != "slow to prove"]
    assert len(cases) >= 40
    found = search_cases(script, f"--all {LIMIT}", "unusual", cases)
    assert verdicts_other_than("proved", found) == {}
    assert [pair for pair in NAMED if pair[1] not in str(found[pair[0]]["assumptions"])] == []
    assert [case for case in ("retest_by_goto", "wait_as_a_mere_hint")
            if "`while`" in str(found[case]["assumptions"])] == ["wait_as_a_mere_hint"]


def test_the_ordinary_search_accuses_no_sound_program(script):
    found = search_cases(script, "--schedules 20 --steps 600", "unusual", cases_of("unusual"))
    assert verdicts_other_than("no failure", found) == {}


def test_wrong_programs_are_refuted(script):
    kinds = cases_of("sly")
    assert len(kinds) >= 40
    found = search_cases(script, f"--all {LIMIT}", "sly", kinds)
    missed = {case: verdict_of(result) for case, result in found.items()
              if verdict_of(result) not in kinds[case].split(", ")}
    for case, word in ASSUMED.items():
        if missed.get(case) == "proved" and re.search(word, str(found[case]["assumptions"])):
            del missed[case]
    assert missed == {}


def test_a_copy_that_may_be_stale_is_not_proved(script):
    found = search_cases(script, f"--all --no-races {LIMIT}", "sly",
                         ["stale_struct", "stale_copy", "stale_local", "stale_local_of_a_maker"])
    assert all("cannot follow" in result["incomplete"] for result in found.values())


def test_starvation_is_as_the_textbook_says(script):
    victims = cases_of("hungry")
    assert len(victims) == 8
    found = {}
    for case, result in search_cases(script, f"--starvation {LIMIT}", "hungry", victims).items():
        failure = result["failure"]
        found[case] = verdict_of(result), failure and re.search(r"(\w+)#\d", failure["message"])[1]
    assert found == {case: ("proved", None) if victim == "nobody" else ("starvation", victim)
                     for case, victim in victims.items()}


def test_a_state_keeps_every_value_that_matters(script):
    cases = cases_of("kept")
    found = search_cases(script, f"--outcomes {LIMIT}", "kept", cases)
    assert {case: sorted(outcome["output"] for outcome in result["outcomes"])
            for case, result in found.items()} == dict.fromkeys(cases, ["0\n", "1\n", "2\n"])
