"""`explore --all`, the three requirements, and weak memory."""

import json
import re

from harness import ROOT

ALL = "--all --seconds 0"
WEAK = f"{ALL} --memory weak"
PROVED = "proved"


def explore_each(script, lines):
    """Explores them all in one boot, and gives each one's output."""
    text = script("".join(f"echo =====\nexplore {line}\n" for line in lines), harts=1).output
    outputs = re.split(r"^=====\n", text, flags=re.M)[1:]
    assert len(outputs) == len(lines)
    return outputs


def is_proved(output):
    return bool(re.search(r"^All \d+ (schedules|states) checked", output, re.M))


def check_verdicts(script, options, verdicts):
    """Each verdict is PROVED or a pattern. Every report must replay."""
    outputs = dict(zip(verdicts, explore_each(script, [f"{options} {line}" for line in verdicts])))
    for line, verdict in verdicts.items():
        assert is_proved(outputs[line]) == (verdict == PROVED), line
        assert verdict == PROVED or re.search(verdict, outputs[line]), line
    reports = re.findall(r"fails\.\n(?:The other two.*?\n)?(.*?)\nTo run this.*?\n(replay .*?\n)",
                         "".join(outputs.values()), re.S)
    if reports:
        replayed = script("".join(command for _, command in reports), harts=1).output
        for report, command in reports:
            assert report in replayed, command
    return outputs


def test_known_counts_of_states(script):
    """A thread has made its one step or not. A reader that follows the writer has seen 0 or 1."""
    outputs = explore_each(script, [f"{ALL} --json proofs {case}" for case in
                                    ("eight_readers", "six_increments")])
    assert [json.loads(output)["states"] for output in outputs] == [2**8 + 3**8 + 1, 2**6 + 1]


def test_a_proof_names_a_function_that_may_read_an_unwritten_local(script):
    doubtful, sound = map(json.loads, explore_each(
        script, [f"{ALL} --json proofs {case}" for case in ("unwritten_local", "four_locks")]))
    assert re.search(r"proofs.c:\d+ gives each local a value", str(doubtful["assumptions"]))
    assert "local" not in str(sound["assumptions"])


def test_a_call_that_is_no_step_counts_as_having_run(script):
    source = (ROOT / "tests/programs/explore/proofs.c").read_text()
    line = source[:source.index("sem_unlink(")].count("\n") + 1
    ran, passed_over = (json.loads(output)["unreached"] for output in explore_each(
        script, [f"{ALL} --json proofs {case}" for case in ("unwritten_local", "four_locks")]))
    assert set(passed_over) - set(ran) == {f"proofs.c:{line}"}


def test_loops_that_wait_are_proved_and_others_hide_no_bug(script):
    outputs = check_verdicts(script, f"{ALL} proofs", {
        **dict.fromkeys(["four_locks", "time_out", "process", "clock", "polite_retry"], PROVED),
        "pollers": PROVED,
        "pollers_that_see_each_other": PROVED,
        "condition_waiters": PROVED,
        "other_objects": PROVED,
        "left_spinning": PROVED,
        "futex": PROVED,
        "futex_woken_early": "Deadlock",
        "scan": "Assertion failed in check_open",
        "first_lap": "Assertion failed .* !has_waited",
        "seen_in_mid_lap": "Assertion failed in main",
        "spurious": "This needs a spurious wake-up",
        "missed_value": "Livelock",
        "missed_by_a_poller": "Livelock",
        "crossed_and_left": "Livelock.*\n  take_both#1 spins.*\n  take_both#2 spins",
        "order_of_draws": "Assertion failed in main",
    })
    assert "No thread has two spurious events" in outputs["condition_waiters"]
    assert "The time steers the program at cases.h:" in outputs["clock"]
    assert "unlucky for ever in a loop" in outputs["polite_retry"]
    assert "All 1 state" not in outputs["pollers_that_see_each_other"]
    assert "left waiting or polling, such as at proofs.c:" in outputs["left_spinning"]


def test_what_is_not_covered_is_not_called_proved(script):
    incomplete = "no failure found(.|\n)*The search is not complete: "
    check_verdicts(script, ALL, {
        "--schedules 1 proofs counted_spin":
            incomplete + "it was stopped by --schedules after 1000 states",
        "--schedules 2 proofs scans_a_zero": incomplete + "scanf reads",
        "--schedules 2 proofs maps_in_both_ways": incomplete + "a file is mapped both",
        "--schedules 2 proofs reads_a_childs_larger_set": incomplete + ".* semctl",
        "--schedules 20 --steps 30 proofs four_locks": incomplete + "a schedule was cut"})


def test_atomic_operations_that_it_cannot_see_are_named(build_source, tmp_path):
    (tmp_path / "fence.c").write_text('int main(void) { __asm__("fence rw, rw"); }\n')
    (tmp_path / "wide.c").write_text("struct { long a[3]; } x, y;\n"
                                     "int main(void) { __atomic_load(&x, &y, 0); }\n")
    check_verdicts(build_source(tmp_path / "*.c").script, "--all --schedules 2", {
        "fence": r"not complete: it cannot see .*\(fence.c:1\)",
        "wide": r"not complete: it cannot see .*\(wide.c:2\)",
        "--memory weak fence": "weak memory cannot see its fences"})


OPTIMIZED = """#include <pthread.h>
struct reading { long values[8]; } latest;
int count = 3, wins[3], bonus, total;
__attribute__((noinline)) struct reading measure(void) { return (struct reading){{1, 2, 3}}; }
void *work(void *local)
{
    int sum = *(int *)local;
    if (sum == 2)
        latest = measure();
    for (int i = 0; i < count; i++)
        sum += wins[i] ? bonus : 0;
    return (void *)(long)sum;
}
int main(int argc, char **argv)
{
    pthread_t thread;
    pthread_create(&thread, 0, work, &argc);
    bonus = latest.values[2];
    pthread_join(thread, 0);
}
"""


def test_the_optimizer_neither_invents_a_race_nor_hides_one(turnstile, tmp_path):
    (tmp_path / "fast.c").write_text(OPTIMIZED)
    sound, racy = (json.loads(turnstile("explore", "--all", "--json", "--schedules", "9", "-O2",
                                        "fast.c", "--", *words).stdout) for words in ([], ["copy"]))
    assert sound["verdict"] == "proved" and "fast.c:7 is not in a block" in sound["assumptions"][0]
    assert "passed or returned by value" in str(sound["assumptions"])
    assert racy["verdict"] != "proved"


COPIES = """#include <assert.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
struct pair { int first, second; } last;
_Atomic int progress;
void check(struct pair pair) { assert(pair.first != 57); }
void (*callback)(struct pair) = check;
void *count(void *unused) { for (int i = 1; i <= 100; i++) progress = i; return 0; }
void *take(void *block)
{
    struct pair pair = *(struct pair *)block;
    free(block);
    return pair.first ? (void *)(long)pair.second : 0;
}
__attribute__((noinline)) void sample_and_check(void)
{
    pthread_t thread;
    pthread_create(&thread, 0, count, 0);
    last.first = progress;
    pthread_join(thread, 0);
    pthread_create(&thread, 0, count, 0);
    progress = 0;
    pthread_join(thread, 0);
    callback(last);
}
int main(int argc, char **argv)
{
    pthread_t thread;
    struct pair *half = malloc(sizeof *half);
    half->first = 0;
    if (argc == 2)
        sample_and_check();
    if (argc == 3)
        fprintf(fopen("log", "w"), "%d", rand());
    pthread_create(&thread, 0, take, half);
    pthread_join(thread, 0);
}
"""


def test_an_optimized_copy_is_neither_a_misuse_nor_overlooked(turnstile, tmp_path):
    (tmp_path / "copy.c").write_text(COPIES)
    line = "explore --all --json --schedules 99 -O2 copy.c --".split()
    sound, wrong, logged = (json.loads(turnstile(*line, *words).stdout)
                            for words in ([], ["call"], ["to", "file"]))
    assert sound["verdict"] == "proved" and wrong["verdict"] != "proved"
    assert "rand steers" in str(logged["assumptions"])


def test_a_loop_that_rereads_its_limit_is_no_spin(script):
    outputs = explore_each(script, ["--schedules 100 proofs scan", "--preemptions 0 proofs scan",
                                    "--preemptions 1 proofs counted_spin"])
    assert all("Assertion failed in check_open" in output for output in outputs[:2])
    assert "only seemed to spin" in outputs[2]


REQUIREMENTS = {
    "check_then_set": r'No mutual exclusion: contend#. enters "counter" at .*, while contend#. is',
    "peterson_reversed": "No mutual exclusion",
    "alternation": "No progress: .*\ncontend#. stays in its remainder section",
    "alternation_after_work": "No progress",
    "back_off": "No progress: .*\n(.*\n)*Livelock: .* lock-step",
    "test_and_set": "No bounded waiting",
    "long_scan": "No bounded waiting",
    "with_mutex": "No bounded waiting",
}


def test_the_three_requirements(script):
    bounds = {"peterson_with_naps": 1, "ticket": 1, "ticket_for_three": 2, "ticket_asked_late": 1,
              "with_semaphore": 1, "cancelled_in_its_remainder": 0, "with_a_folder": 2,
              "two_locks_asked_late": 1, "peterson_after_a_nap": 1}
    outputs = check_verdicts(script, f"{ALL} protocols",
                             {**REQUIREMENTS, **dict.fromkeys(bounds, PROVED)})
    for case, bound in bounds.items():
        assert f"overtaken at most {bound} time" in outputs[case], case
    assert "does not stay out" in outputs["ticket_asked_late"]
    assert "does not stay out" not in outputs["ticket"]
    assert "a newcomer may take the unit" in outputs["with_semaphore"]
    assert [case for case in bounds if "does not grow" in outputs[case]] == ["with_a_folder"]
    check_verdicts(script, f"{ALL} --no-races", {
        "protocols flags_on_the_stack": "No bounded waiting",
        "--no-misuse protocols flags_on_the_stack": "No bounded waiting",
        "--schedules 20 protocols two_requests": "not complete: a thread asks for a second"})
    assert "no thread asks twice" in outputs["ticket_for_three"]
    assert "The other two requirements hold" in outputs["test_and_set"]


def test_the_ordinary_search_judges_the_marks_too(script):
    sound = dict.fromkeys(["ticket_asked_late", "patient"], "no failure found")
    broken = {case: REQUIREMENTS[case]
              for case in ("check_then_set", "alternation", "back_off", "test_and_set")}
    check_verdicts(script, "--schedules 80 protocols", {**broken, **sound})


def test_the_table_of_the_chapter_is_true(script):
    rows = re.findall(r"^\| `([\w-]+)` \| (Proved.*|No .*) \|$",
                      (ROOT / "docs/chapter.md").read_text(), re.M)
    assert len(rows) == 12
    outputs = explore_each(script, [f"{ALL} --json exclusion --algorithm {name}"
                                    for name, _ in rows])
    for (name, verdict), output in zip(rows, outputs):
        result = json.loads(output)
        assert verdict == (f"No {result['failure']['kind']}" if result["failure"] else
                           f"Proved, with a bound of {result['overtaken']}"), name


def test_litmus_tests(script):
    forbidden_by = {"buffering": ("seq_cst", "full_fences"),
                    "message": ("paired", "seq_cst", "light_fences", "full_fences"),
                    "relay": ("paired", "seq_cst", "light_fences", "full_fences")}
    verdicts = {f"{name}_{ordering}": PROVED if ordering in enough else "Stale load"
                for name, enough in forbidden_by.items()
                for ordering in ("relaxed", "release", "paired", "seq_cst", "light_fences",
                                 "full_fences")}
    outputs = check_verdicts(script, f"{WEAK} litmus", {
        **verdicts, "coherence_relaxed": PROVED, "volatile_message": "Stale load",
        "plain_message": "Data race"})
    assert "on weak memory" in outputs["coherence_relaxed"]
    assert re.search(r"Stale load: receive#2 reads x = 0 at litmus.c:\d+, its first value,\n"
                     r"  though send#1 has stored 1 at", outputs["message_relaxed"])
    assert "load x = 0 (stale)" in outputs["message_relaxed"]
    assert "memory_order_seq_cst" in outputs["buffering_paired"]
    for case, advice in ("message_relaxed", ["release", "acquire"]), ("relay_release", ["acquire"]):
        assert re.findall(r"memory_order_(release|acquire)", outputs[case]) == advice


def test_petersons_algorithm_needs_its_fence(script):
    check_verdicts(script, "--memory weak", {
        f"{ALL} protocols fenced_peterson": PROVED,
        f"{ALL} protocols volatile_peterson": "No mutual exclusion(.|\n)*Stale load",
        "--schedules 100 protocols volatile_peterson": "No mutual exclusion(.|\n)*Stale load",
        "--schedules 100 protocols fenced_peterson": "no failure found",
        "--schedules 100 --no-races litmus plain_message": "Stale load",
        "--preemptions 1 litmus buffering_relaxed": "Stale load",
    })
    check_verdicts(script, ALL, {"litmus buffering_relaxed": PROVED})
