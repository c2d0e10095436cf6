"""What the picture and the page say: holders, values, steps and deadlocks.

tests/page_checks.py tries the page in a browser.
"""

import json
import re
from html.parser import HTMLParser

import pytest

import harness
from runner.trace_views import saved, scene, story
from traced import convert, line_of, run_trace


def lane(shown, name):
    (found,) = [each for each in shown.lanes if each.name == name]
    return found


def told(bars):
    return [bar.look.text for bar in bars]


def steps(shown):
    return [f"{shown.lanes[step.lane].name} {step.text}" for step in shown.steps]


@pytest.fixture(scope="module")
def cycle(system):
    return run_trace(system, "pictured cycle", CPUS=2)


def test_operations_that_never_wait_are_shown_with_their_lines(system):
    traced = run_trace(system, "pictured alone", CPUS=1)
    shown = story.scene_of(traced.trace)
    assert [text for text in steps(shown) if "waits for" not in text] == [
        f"main {text}" for text in (
            "is created", "takes units", "takes units", "posts units", "locks first",
            "locks account->lock", "signals changed, but nobody waits", "unlocks first",
            "unlocks account->lock", "write-locks shelf", "unlocks shelf", "locks spin",
            "unlocks spin")]
    assert told(lane(shown, "units").bars) == [f"has the value {n}" for n in (2, 1, 0, 1)]
    for name in "first", "account->lock", "shelf", "spin":
        assert told(lane(shown, name).bars) == ["is held by main", "is free"]
    assert [told(row) for row in lane(shown, "main").strips] == [
        ["holds first", "holds shelf", "holds spin"], ["holds account->lock"]]

    file, line = traced.trace.places[lane(shown, "first").bars[0].place]
    assert line == line_of("takes first")
    assert traced.trace.sources[file] == (harness.ROOT / "tests/programs/pictured.c").read_text()


def test_readers_hand_overs_and_conditions(system):
    shown = story.scene_of(run_trace(system, "pictured together", CPUS=1).trace)
    assert "is held for reading by main, guest#1" in told(lane(shown, "shelf").bars)
    assert "main posts gate, which wakes guest#1" in steps(shown)
    assert "guest#1 broadcasts changed, which wakes main" in steps(shown)
    assert told(lane(shown, "gate").bars) == ["has the value 0"]
    assert told(lane(shown, "changed").bars) == ["is awaited by main"]
    assert told(lane(shown, "first").bars)[::2] == [
        f"is held by {name}" for name in ("main", "guest#1", "main")]
    (created,) = [step for step in shown.steps if step.lane == 1 and step.text == "is created"]
    assert shown.trace.places[created.place].line == line_of("pthread_create(")
    assert {(arrow.source, arrow.target) for arrow in shown.arrows} == {(0, 1), (1, 0)}


def test_what_a_thread_prints_is_a_step_and_it_opens_on_a_failed_assertion(system):
    shown = story.scene_of(run_trace(system, "pictured words", CPUS=1).trace)
    line, failure = [step for step in shown.steps if step.is_mark]
    assert line.text == "\u201cone line, in two calls\u201d" and not line.is_fault
    assert shown.trace.places[failure.place].line == line_of("assert(account")
    assert failure.is_fault and shown.cursor == failure.moment and "134" in shown.verdict


def test_processes_share_a_lane_and_programs_do_not(system):
    shown = story.scene_of(run_trace(system, "pictured processes; pictured processes").trace)
    values = [[bar.look.captions[0] for bar in each.bars]
              for each in shown.lanes if each.detail == "semaphore"]
    assert values == [["3", "2", "1", "2"]] * 2
    assert len({each.name for each in shown.lanes if each.colour}) == 4


def test_holders_and_values_outlast_the_loss_of_the_start(system):
    traced = run_trace(system, "pictured flood 500 1", CPUS=1, EVENTS=100)
    shown = story.scene_of(traced.trace)
    assert traced.trace.lost > 1000
    assert set(told(lane(shown, "units").bars)) == {"has the value 6", "has the value 7"}
    assert lane(shown, "second").bars[0].first == 0
    assert steps(shown).count("busy#1 takes units") > 15
    assert told(lane(shown, "second").bars) == ["is held by main", "is free"]


def test_a_flood_of_operations_is_cut_off_and_nothing_is_claimed_after_that(system):
    traced = run_trace(system, "pictured flood 200000 1", CPUS=1, EVENTS=400)
    shown = story.scene_of(traced.trace)
    assert 500000 < traced.trace.lost + len(traced.trace.events) < 520000
    assert "too many to record" in traced.process.stderr and "too many to record" in traced.page
    last = lane(shown, "units").bars[-1]
    assert shown.times[last.first] <= traced.trace.cutoff and last.last < len(shown.times) - 1


def test_a_deadlock_is_marked_where_it_closed(cycle):
    shown = story.scene_of(cycle.trace)
    (deadlock,) = shown.deadlocks
    closing = shown.trace.events[deadlock.moment]
    assert (closing.kind, shown.trace.places[closing.place].line) == ("block", line_of("closes"))
    assert [(wait.lane, wait.name, wait.holders) for wait in deadlock.cycle] == [
        (0, "second", (1,)), (1, "first", (0,))]
    assert shown.cursor == deadlock.moment
    assert shown.window[0] < shown.positions[deadlock.moment] < shown.window[1]
    assert [each.bars[-1].look.legend for each in shown.lanes[:2]] == [scene.STUCK.legend] * 2
    captions = [text for text, _ in cycle.captions()]
    assert {"deadlock", "holds first", "holds second", "held by"} <= set(captions)
    assert "deadlock: mutex second" in [record["name"] for record in cycle.records]


@pytest.mark.parametrize("line, names, ring", [
    ("philosophers --strategy naive", [f"chopstick[{n}]" for n in range(5)], 5),
    ("buffer --method swapped --processes", ["empty", "full", "mutex"], 0)])
def test_the_classics_show_their_own_objects_and_no_others(system, line, names, ring):
    shown = story.scene_of(run_trace(system, line, CPUS=2).trace)
    assert sorted(re.split(r"\.|->", each.name)[-1] for each in shown.lanes
                  if not each.colour) == names
    assert [len(deadlock.cycle) for deadlock in shown.deadlocks] == [ring]


def test_a_programs_words_make_no_elements_and_the_page_loads_nothing(cycle):
    tags = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(cycle.page)
    assert "made" in cycle.page and "img src=x" in cycle.page
    assert [tag for tag, _ in tags if tag in ("script", "b", "img")] == ["script", "script"]
    assert not [tag for tag, attributes in tags if {"src", "href"} & attributes.keys()]


def test_waits_without_operations_get_one_lane_unless_they_are_the_kernels():
    name = "semget(5)[0] (initialised at a.c:13)"
    shown = story.scene_of(saved.parse("\n".join([
        "turnstile-trace 2", "harts 1", "duration 9", "thread 4 4 a", "thread 5 4 b",
        "thread 6 4 c", *(f"start 1 0 {thread} 0 0 1 0 0" for thread in (4, 5, 6)),
        f"block 2 0 4 0 0 0 100 0 semaphore {name}", f"block 3 0 5 0 0 0 200 0 semaphore {name}",
        "block 4 0 6 0 0 0 300 0 condition TLB shootdown", "end"])))
    assert [(each.name, told(each.bars)) for each in shown.lanes if not each.colour] == [
        (name, ["is awaited by a", "is awaited by a, b"])]


def test_a_saved_trace_gives_the_same_page_again(cycle, tmp_path):
    assert convert(cycle.text, tmp_path).page == cycle.page


def test_a_trace_of_the_first_release_still_converts(tmp_path):
    text = (harness.ROOT / "tests/released/trace.txt").read_text()
    assert text.startswith("turnstile-trace 1\n")
    old = convert(text, tmp_path)
    assert len(old.trace.events) == 76
    assert {"held up by medium", "boosted to 90", "with no protocol", "with inheritance"} <= {
        text for text, _ in old.captions()}
    assert "held up by medium" in old.page and "held up by medium" in str(old.records)


def test_explore_writes_the_page_of_a_race_with_its_source_and_its_input(turnstile, tmp_path):
    source = (harness.ROOT / "examples/counter.c").read_text()
    source = source.replace("pthread_t first", "assert(getchar() == 'x');\npthread_t first")
    (tmp_path / "counter.c").write_text(source)
    result = turnstile("explore", "--all", "--seconds", "0", "--out", "page", "counter.c",
                       stdin="x")
    assert result.returncode == 1 and " replay " in result.stdout.splitlines()[-1]
    page = (tmp_path / "page/trace.html").read_text("utf-8")
    data = json.loads(re.search(r'application/json">(.*?)</script>', page)[1])
    assert data["sources"] == {"counter.c": source} and not data["is_partial"]
    assert [thread for thread, *_ in data["states"][0]] == [1, 2]  # main's steps are no choice
    assert {ending.get("end") or ending["failure"].rpartition(": ")[2].strip()
            for ending in data["endings"].values()} == {
        "The program ends with status 0.", "counter == 2"}
