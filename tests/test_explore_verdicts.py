"""The search on whole jobs, on misuse and on long programs, and its verdicts as JSON."""

import json
import re
import shutil
import subprocess

from harness import ROOT

RELEASED = ROOT / "tests/released"

# The kind of failure, and a part of its message.
JOBS = {
    "shared_race": ("race", r"shared->count: process#. \w+ it at forked.c:\d+, and process#"),
    "crossed": ("deadlock", r"process#1 waits .* semaphore shared->first, held by main"),
    "exec_race": ("(race|assertion)", r"shared->count: forked#. \w+ it at forked.c:\d+, and fork"),
    "unclosed_pipe": ("deadlock", r"main waits .* to read from an empty pipe from forked.c:\d+"),
    "lost_file_update": ("assertion", "byte == 2"),
    "late_handler": ("exit", "main is killed by signal 10"),
    "missed_signal": ("deadlock", r"main waits at forked.c:\d+ for a signal"),
    "orphan": ("assertion", r"in process#1 .* getppid\(\) != 1"),
}

UNDEFINED = {
    "unlock_twice": ("misuse", r"unlocks mutex .* not locked.\nBefore that, main unlocks it at"),
    "unlock_foreign": ("misuse", r"unlock#1 unlocks mutex .* holds it.\nBefore that, main locks"),
    "unlock_rwlock": ("misuse", "unlocks rwlock .* not locked"),
    "lock_destroyed": ("misuse", r"locks mutex .* destroyed.\nBefore that, main destroys it"),
    "post_destroyed": ("misuse", "posts semaphore .* destroyed"),
    "destroy_held": ("misuse", "destroys mutex .* while it is locked"),
    "destroy_awaited": ("misuse", "destroys condition .* while await_ready#1 waits on it"),
    "initialise_awaited": ("misuse", "initialises semaphore .* while take_unit#1 waits on it"),
    "wait_unlocked": ("misuse", "waits on condition .* without holding mutex"),
    "two_mutexes": ("misuse", "with other_mutex, while await_ready#1 waits on it with mutex"),
    "join_twice": ("misuse", r"joins idle#1 .* only once.\nBefore that, main joins it"),
    "join_detached": ("misuse", r"joins idle#1 .* only once.\nBefore that, main detaches it"),
    "dead_stack": ("dead stack", "answer belongs to lend_local#1"),
    "freed_early": ("use after free", r"main frees it at undefined.c:\d+, and write_through"),
    "moved_by_realloc": ("use after free", "main frees it .* and main writes it"),
    "freed_text": ("use after free", "main frees it .* and main reads it"),
    "nameless_block": ("race", r"on byte 8 of the block from undefined.c:\d+: "),
    "spurious": ("assertion", "needs a spurious wake-up: the wait of main"),
    "no_retest": ("misuse", "main waits because ready is 0 .* makes it -1"),
    "wake_order": ("assertion", "wakes expect_own_turn#2, though expect_own_turn#1 has waited"),
}

LENGTHY = {
    "last_act": ("deadlock", r"nap_then_eat#3 waits .* forks\[0\], held by nap_then_eat#1"),
    "jam_while_main_naps": ("deadlock", r"eat_for_ever#1 waits .* held by eat_for_ever#2"),
    "race_after_counting": ("race", "Data race on finished"),
    "crowd_behind_holder": ("deadlock", "itself"),
}


def answers(script, lines, harts=1):
    output = script("".join(f"{line}\n" for line in lines), harts=harts).output
    found = [json.loads(line) for line in re.findall(r'\{"format".*', output)]
    assert len(found) == len(lines)
    return found


def verdicts(script, lines, schedules=300, harts=1):
    return answers(script, [f"explore --json --schedules {schedules} {x}" for x in lines], harts)


def check_failures(script, program, cases):
    """Each is found, and its token gives the same steps after a reboot."""
    found = verdicts(script, [f"{program} {case}" for case in cases])
    for (case, (kind, message)), verdict in zip(cases.items(), found):
        assert verdict["verdict"] == "failure", case
        assert re.fullmatch(kind, verdict["failure"]["kind"]), case
        assert re.search(message, verdict["failure"]["message"]), case
    failures = {case: verdict["failure"] for case, verdict in zip(cases, found)}
    replayed = answers(script, [f"replay --json {failure['token']} {program} {case}"
                                for case, failure in failures.items()], harts=2)
    assert [verdict["failure"] for verdict in replayed] == list(failures.values())
    return failures


def test_bugs_between_processes_are_found(script):
    crossed = check_failures(script, "forked", JOBS)["crossed"]
    assert [(thread["process"], thread["holder"]) for thread in crossed["threads"]] == [
        (0, 1), (1, 0)]


def test_sound_jobs_draw_no_report_and_leave_no_file(run, tmp_path):
    cases = re.findall(r"CASE\((sound_\w+)", (ROOT / "tests/programs/explore/forked.c").read_text())
    line = "; ".join(f"explore --json --schedules 40 forked {case}" for case in cases)
    found = list(map(json.loads, run(line, harts=2, files=tmp_path).output.splitlines()))
    assert len(found) == len(cases) > 6
    for case, verdict in zip(cases, found):
        assert (verdict["verdict"], verdict["schedules"], verdict["cut_short"],
                verdict["shared_exit_status"]) == ("no failure", 40, 0, 0), case
    assert not list(tmp_path.iterdir())


def test_misuse_and_the_freedoms_of_a_wake_up_are_named(script):
    failures = check_failures(script, "undefined", UNDEFINED)
    assert {case: failure["freedoms"] for case, failure in failures.items()
            if failure["freedoms"]} == {"spurious": ["spurious wake-up"],
                                        "no_retest": ["spurious wake-up"],
                                        "wake_order": ["wake order"]}


def test_options_and_priorities_take_those_away(script):
    found = verdicts(script, ["--wakeups fifo undefined spurious",
                              "--wakeups fifo undefined wake_order", "undefined real_time_order",
                              "--no-misuse undefined unlock_foreign"], schedules=60)
    assert {verdict["verdict"] for verdict in found} == {"no failure"}


def test_long_programs_are_followed_to_their_last_act(script):
    crowd = check_failures(script, "lengthy", LENGTHY)["crowd_behind_holder"]
    holder = crowd["threads"][1]["holder"]
    assert [step["text"] for step in crowd["steps"] if step["shown"] and step["thread"] == holder
            ] == ["lock mutex", "lock mutex: blocks"]


def test_the_verdict_does_not_depend_on_the_harts(script):
    lines = ["bugs three_switches", "undefined wake_order", "lengthy deliberate_status"]
    assert verdicts(script, lines, harts=1) == verdicts(script, lines, harts=3)


def test_a_summary_says_what_is_no_bug_and_what_was_not_covered(run):
    source = (ROOT / "tests/programs/explore/lengthy.c").read_text()
    never = source[:source.index('puts("never")')].count("\n") + 1
    status = run("explore --schedules 20 lengthy deliberate_status", harts=1)
    assert status.status == 0 and "three is the answer" in status.output
    assert "Every schedule that ended did so with status 3" in status.output
    assert re.search(rf"never ran: .*\blengthy.c:{never}\b", status.output)
    assert re.search(r"a thread was stuck, spinning at lengthy.c:\d+",
                     run("explore --schedules 9 lengthy left_spinning", harts=1).output)


def test_a_lack_of_memory_is_a_limit_and_no_bug(run):
    line = "; ".join(f"explore --json --schedules 1 lengthy {case}"
                     for case in ("large_blocks", "too_large_a_block"))
    result = run(line, harts=1, memory="64M")
    reused, refused = map(json.loads, result.output.splitlines())
    assert (reused["verdict"], refused["verdict"], result.status) == (
        "no failure", "unsupported", 126)
    assert "no memory left" in refused["reason"]


def test_a_timer_that_exec_has_lost_is_a_limit_and_no_bug(run):
    result = run("explore --json --schedules 1 forked alarm_through_exec", harts=1)
    assert result.status == 126 and "lost at exec" in json.loads(result.output)["reason"]


def test_the_clock_ends_a_search_and_loses_no_report(script):
    sound, broken = answers(script, ["explore --json --seconds 1 lengthy counting",
                                     "explore --json --seconds 1 bugs lost_update"], harts=2)
    assert sound["verdict"] == "no failure" and sound["out_of_time"]
    assert broken["failure"]["has_race"] and broken["failure"]["token"]


def test_a_void_main_has_no_status(turnstile, tmp_path):
    (tmp_path / "old.c").write_text('#include <stdio.h>\nvoid main(void) { puts("hello"); }\n')
    result = turnstile("explore", "--schedules", "2", "old.c")
    assert result.returncode == 0 and "main is declared void" in result.stdout
    assert "with status" not in result.stdout


def test_released_tokens_replay(turnstile, tmp_path):
    for source in RELEASED.glob("*.c"):
        shutil.copy(source, tmp_path)
    lines = "; ".join((RELEASED / "tokens.txt").read_text().splitlines())
    output = turnstile("shell", "counter.c", "transfer.c", "-c", lines).stdout
    assert "Assertion failed in main at counter.c:22" in output and "has 17 steps" in output
    assert "spend#2 waits at transfer.c:18 for mutex checking.lock" in output


def test_released_tokens_of_every_kind_of_bug_replay(script):
    """They were made from programs/explore/bugs.c, so its cases must keep their steps."""
    lines = (RELEASED / "tokens_of_bugs.txt").read_text().replace("replay", "replay --json")
    wanted = {"assertion", "deadlock", "livelock", "race", "use after free", "signal"}
    prefix = subprocess.check_output([ROOT / "tools/builder/toolchain", "prefix"],
                                     text=True).strip()
    if not subprocess.check_output([prefix + "gcc", "-dumpversion"]).startswith(b"12"):
        # This token counts the temporaries through which GCC 12 assigns to an atomic.
        lines = re.sub(r".* livelock\n", "", lines)
        wanted.remove("livelock")
    kinds = {verdict["failure"]["kind"] for verdict in answers(script, lines.splitlines())}
    assert kinds >= wanted


def test_a_token_outlasts_another_build_but_not_a_cure(turnstile, tmp_path):
    source = (RELEASED / "counter.c").read_text()
    (tmp_path / "counter.c").write_text(source)
    token = json.loads(turnstile("explore", "--json", "counter.c").stdout)["failure"]["token"]
    # As if a compiler had put in an access of its own.
    (tmp_path / "counter.c").write_text(source.replace(
        "    counter++;", "    static __thread volatile int a; a = 1; a = 2; a = 3; counter++;"))
    rebuilt = turnstile("replay", token, "counter.c", "-O1")
    assert rebuilt.returncode == 1 and "counter.c:22: counter == 2" in rebuilt.stdout
    (tmp_path / "counter.c").write_text(source.replace("static int", "static _Atomic int"))
    assert turnstile("replay", token, "counter.c").returncode == 2


def test_a_crash_is_found_under_a_time_limit_too(script):
    verdict, = answers(script, ["explore --json --seconds 30 bugs use_before_init"])
    assert verdict["verdict"] == "failure" and verdict["failure"]["kind"] == "signal"
