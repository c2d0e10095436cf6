"""`make test-graph`: programs without end, which only the cycles of the graph can judge."""

from searches import LIMIT, verdict_of
from test_standing_sets import cases_of, search_cases


def test_faults_that_only_the_graph_shows(script):
    kinds = cases_of("cycles")
    unfair = {"rests_in_the_same_function", "exits_as_a_writer"}
    found = {**search_cases(script, f"--starvation {LIMIT}", "cycles", kinds.keys() - unfair),
             **search_cases(script, f"--all {LIMIT}", "cycles", unfair)}
    assert {case: verdict_of(result) for case, result in found.items()} == kinds
    assert "for a signal" in found["loses_its_signal_beside_a_clock"]["failure"]["message"]
    assert "by value" in found["by_value"]["incomplete"]
    assert "until a loop is stopped" in str(found["stopped_by_a_flag"]["assumptions"])
    assert "polling, such as at polling.h" in str(found["rest_after_the_game"]["assumptions"])
