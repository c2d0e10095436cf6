"""The built-in programs of the chapter, and the monitor library under them."""

import re
import subprocess

import pytest

from harness import ROOT

PROGRAMS = ["buffer", "readers", "philosophers", "inversion", "race", "exclusion", "reorder",
            "semaphores", "monitors", "allocator", "transactions"]
VERDICT = re.compile(r"^(?:PASS|FAIL) \w+: .*\n", re.MULTILINE)

# Every broken variant that ends by itself, and the flaw that it must name.
FLAWS = {
    "buffer --method counter": r"over capacity: .* after count lost \d+ update",
    "buffer --method counter --producers 1 --consumers 1": r"after count lost \d+ update",
    "buffer --processes --method counter": r"over capacity: .* after count lost \d+ update",
    "readers --policy none": "writer 0 went in beside 3 readers",
    "philosophers --strategy monitor --starve": "philosopher 1 starved: .* ate 30 meals",
    "inversion --protocol none": "medium ran while high waited for low, at priority 10",
    "inversion --protocol none --chain 3": "medium ran while high waited",
    "race --guard none": "the counter ended on 4, where a serial run gives 5",
    "race --guard none --story bank": "the balance ended on 900, where a serial run gives 800",
    "race --guard none --story seat": "one seat ended on 2, where a serial run gives 1",
    "race --guard none --story echo": "one letter ended on 2, where a serial run gives 1",
    "exclusion --algorithm alternate": "progress broke: thread 1 .* nobody else wants to enter",
    "exclusion --algorithm check-then-set": "mutual exclusion broke",
    "exclusion --algorithm set-then-check": "progress broke: a deadlock",
    "exclusion --algorithm back-off": "progress broke: a livelock",
    "semaphores --show lifo": "bounded waiting broke: thread . starved",
    "semaphores --show signal-first": "mutual exclusion broke",
    "semaphores --show no-wait": "mutual exclusion broke",
    "monitors --signal continue --if": "consumer 0 woke to find its token taken",
    "transactions --locking early-release": r"the auditor counted 3\d+, but the bank holds 4000",
}

# Every variant that blocks for ever, and what the kernel's report must name.
DEADLOCKS = {
    "buffer --method swapped": ["buffer.empty", "buffer.mutex", "producer 0", "consumer 1"],
    "buffer --processes --method swapped": ["->empty", "->mutex", "producer 0", "consumer 1"],
    "philosophers --strategy naive": [f"chopstick[{i}]" for i in range(5)],
    "semaphores --show crossed": ["semaphore S", "semaphore Q", "uses.c:"],
    "semaphores --show wait-twice": ["semaphore mutex", "uses.c:"],
    "semaphores --show no-signal": ["semaphore mutex", "uses.c:"],
}


def cases(*verdicts):
    """The command lines that the programs' about.txt files give these verdicts."""
    return [" ".join([name, *line.split()[1:]]) for name in PROGRAMS
            for line in (ROOT / "user/programs" / name / "about.txt").read_text().splitlines()[1:]
            if line.split()[0] in verdicts]


def outputs(script, lines, harts=4):
    """Runs the lines in one boot, and gives what each printed, down to its verdict."""
    text = script("".join(line + "\n" for line in lines), harts=harts).output
    ends = [match.end() for match in VERDICT.finditer(text)]
    assert len(ends) == len(lines)
    return [text[start:end] for start, end in zip([0, *ends], ends)]


def verdict(output):
    return output.splitlines()[-1]


def assert_all_pass(script, lines, harts):
    for line, output in zip(lines, outputs(script, lines, harts)):
        assert verdict(output).startswith(f"PASS {line.split()[0]}: "), line


@pytest.mark.parametrize("harts", [1, 4])
def test_sound_variants_pass(script, harts):
    assert_all_pass(script, cases("pass"), harts)


@pytest.mark.parametrize("harts", [1, 4])
def test_sound_variants_pass_without_pauses(script, harts):
    assert_all_pass(script, [line + " --no-pauses" for line in cases("pass")], harts)


@pytest.mark.parametrize("harts", [1, 2, 4, 8])
def test_broken_variants_name_their_flaw(script, harts):
    assert set(cases("fail")) <= set(FLAWS)
    for (line, flaw), output in zip(FLAWS.items(), outputs(script, list(FLAWS), harts)):
        assert re.match(f"FAIL {line.split()[0]}: .*{flaw}", verdict(output)), line


@pytest.mark.parametrize("harts", [1, 4])
def test_variants_that_block_get_the_deadlock_report(script, harts):
    assert sorted(DEADLOCKS) == sorted(cases("deadlock"))
    result = script("".join(line + "\n" for line in DEADLOCKS), harts=harts)
    reports = result.output.split("DEADLOCK in ")[1:]
    assert result.status == 125 and not VERDICT.search(result.output)
    assert len(reports) == len(DEADLOCKS)
    for (line, names), report in zip(DEADLOCKS.items(), reports):
        assert [name for name in names if name not in report] == [], line


def test_status_follows_the_verdict(run):
    assert run("race", harts=1).status == 0
    assert run("race --guard none", harts=1).status == 1
    assert run("buffer --processes --method counter", harts=1).status == 1
    assert run("race --guard", harts=1).status == 2


@pytest.mark.parametrize("harts", [1, 4])
def test_smallest_and_largest_casts(script, harts):
    assert_all_pass(script, [
        "buffer --producers 1 --consumers 5 --capacity 1 --rounds 1",
        "buffer --producers 32 --consumers 32 --capacity 256 --rounds 9 --method monitor",
        "readers --readers 1 --writers 1 --rounds 1",
        "readers --readers 32 --writers 2 --rounds 1",
        "philosophers --threads 2",
        "philosophers --threads 2 --strategy no-starvation",
        "philosophers --threads 64 --rounds 1 --strategy four-seats",
        "inversion --chain 16 --protocol inherit",
        "race --threads 10 --guard atomic --story echo",
        "exclusion --algorithm bakery --threads 9 --rounds 2",
        "reorder --rounds 1",
        "semaphores --show from-binary --units 64 --threads 2",
        "semaphores --show value --threads 64",
        "monitors --threads 63 --rounds 1 --signal continue",
        "allocator --threads 64 --rounds 1",
        "transactions --threads 1 --accounts 2 --rounds 1",
    ], harts)


def test_starvation_shows_in_the_overtaking_of_readers_and_writers(script):
    lines = [f"readers --policy {name}" for name in ("fair", "readers-first", "writers-first")]
    fair, readers_first, writers_first = (
        {side: int(worst) for side, worst in re.findall(r"^(\w+ers) .* (\d+)$", text, re.MULTILINE)}
        for text in outputs(script, lines))
    assert fair == {"readers": 0, "writers": 0}
    assert readers_first["readers"] == 0 and readers_first["writers"] >= 40
    assert writers_first["writers"] == 0 and writers_first["readers"] >= 25


def test_what_the_scenes_show(script):
    race, diners, hoare, mesa, pascal, value, inversion = outputs(script, [
        "race --guard none", "philosophers --strategy monitor --rounds 1 --verbose", "monitors",
        "monitors --signal continue", "monitors --signal exit", "semaphores --show value",
        "inversion"])
    assert "ended on 4 in 2 of 4" in race and "ended on 6 in 2 of 4" in race
    # A hungry neighbour holds nobody back: if 0 to 4 ask in turn, 0 and 2 eat.
    assert re.findall(r"philosopher (\d) +eats", diners.split("thinks")[0]) == ["0", "2"]
    assert "went to: waiter, signaller, newcomer\n" in hoare and "gone 0 times" in hoare
    assert "went to: signaller, newcomer, waiter\n" in mesa and "gone 0 times" not in mesa
    assert "went to: waiter, newcomer\n" in pascal
    assert re.findall(r"value +(-?\d),", value) == "-1 -2 -3 -4 -3 -2 -1 0".split()
    rows = inversion.splitlines()[-6:-1]
    assert [row.split()[0] for row in rows] == ["low", "high", "medium", "low", "high"]
    assert [row[40:].split()[0] for row in rows] == ["low", "high", "low", "high", "medium"]


def test_allocator_serves_the_shortest_first_and_the_seed_picks_the_requests(script):
    lines = ["allocator --seed 7", "allocator --seed=7", "allocator --seed 8"]
    text = "".join(outputs(script, lines))
    asked, served = ([list(map(int, row.split())) for row in re.findall(f"{label}:(.*)", text)]
                     for label in ("asked", "served"))
    assert asked[0] == asked[1] != asked[2]
    assert served == [[first, *sorted(rest)] for first, *rest in asked]


def test_watch_prints_a_line_for_each_change_in_a_script(run):
    output = run("philosophers --watch --rounds 2").output
    frames = re.findall(r"^0 \w+ +1 \w+ +2 \w+ +3 \w+ +4 \w+$", output, re.MULTILINE)
    assert len(frames) == 5 * 2 * 3 and "EATING" in output and "\033" not in output


def test_watch_redraws_in_place_and_verdicts_have_colour_at_a_terminal(terminal):
    shell = terminal(color=True)
    shell.send("philosophers --watch --threads 2 --rounds 1\r")
    shell.expect_exact("\033[1;32mPASS")
    assert shell.before.count("\033[7A") == 2 * 3 - 1 and "\\(@)/" in shell.before


def test_help_names_every_option_and_variant_that_the_cases_use(script):
    text = script("".join(f"{name} --help\n" for name in PROGRAMS), harts=1).output
    pages = dict(re.findall(r"^Usage: (\w+) (.*?--help +show this text)", text, re.M | re.S))
    assert list(pages) == PROGRAMS
    assert max(len(line) for line in text.splitlines()) <= 80
    for name, *words in map(str.split, cases("pass", "fail", "deadlock")):
        for word in [*words, "--seed", "--verbose", "--rounds", "--no-pauses"]:
            assert word.isdigit() or f" {word} " in pages[name], (name, word)


def test_mistakes_are_explained(script):
    mistakes = {
        "buffer --metod monitor": "unknown option '--metod'; did you mean '--method'?",
        "buffer --cap 3": "did you mean '--capacity'?",
        "buffer --method moniter": "--method has no variant 'moniter'; did you mean 'monitor'?",
        "exclusion --algorithm Peterson": "did you mean 'peterson'?",
        "philosophers naive": "did you mean '--strategy naive'?",
        "philosophers 7": "the number '7' needs an option before it",
        "buffer --rounds 0": "from 1 to 1000000, and '0' is too small",
        "buffer --rounds -3": "'-3' is too small",
        "buffer --rounds 99999999999999999999999": "is too large",
        "buffer --seed 4294967297": "is too large",
        "buffer --rounds 12x": "'12x' is not a whole number",
        "buffer --rounds=": "'' is not a whole number",
        "buffer --rounds": "--rounds needs a number after it",
        "readers --policy": "--policy needs a name after it, such as 'fair'",
        "buffer --verbose=1": "--verbose takes no value",
        "buffer " + "x" * 300: "unknown option 'xxx",
        "exclusion --threads 3": "peterson is for two threads",
        "philosophers --starve --threads 3": "--starve needs 4 philosophers or more",
        "philosophers --watch --threads 11": "--watch can draw at most 10",
    }
    text = script("".join(line + "\n" for line in mistakes), harts=1).output
    complaints = re.findall(r"^(.*)\nTry '\w+ --help'\.$", text, re.MULTILINE)
    assert len(complaints) == len(mistakes) and not VERDICT.search(text)
    for (line, expected), complaint in zip(mistakes.items(), complaints):
        assert complaint.startswith(line.split()[0] + ": ") and expected in complaint


def test_monitor_resumes_by_priority_and_then_by_arrival(run):
    result = run("monitor_library order && monitor_library cancel")
    assert (result.status, result.output) == (0, "2a2b5a5b9a, none left\n" * 4)


def test_monitor_misuse_aborts_with_its_cause(script):
    misuses = {
        "leave": "monitor_leave: called outside the monitor",
        "intruder": "monitor_leave: called outside the monitor",
        "wait": "monitor_wait: called outside the monitor",
        "signal": "monitor_signal: under SIGNAL_AND_EXIT, use monitor_signal_and_leave",
        "no-monitor": "monitor_enter: the monitor needs monitor_init first",
        "no-condition": "monitor_wait: the condition needs monitor_condition_init first",
        "discipline": "monitor_init: give SIGNAL_AND_WAIT, SIGNAL_AND_CONTINUE or SIGNAL_AND_EXIT",
    }
    result = script("".join(f"monitor_library {case}\n" for case in misuses), harts=1)
    assert re.findall(r"^monitor_(?!library)\w+: .*", result.output, re.M) == [*misuses.values()]
    assert result.status == 134


def test_entering_a_monitor_twice_is_reported_at_the_callers_line(run):
    result = run("monitor_library enter-twice", harts=1)
    assert result.status == 125
    assert "monitor.entry" in result.output and "monitor_library.c:" in result.output


def test_the_same_source_runs_on_linux(tmp_path):
    sources = [*ROOT.glob("user/programs/buffer/*.c"), *ROOT.glob("user/programs/common/*.c")]
    subprocess.run(["gcc", "-pthread", "-I.", "-idirafter", "user/include", *sources,
                    "user/toolkit/monitor.c", "-o", tmp_path / "buffer"], cwd=ROOT, check=True)
    for method, word in ("monitor", "PASS"), ("counter", "FAIL"):
        result = subprocess.run([tmp_path / "buffer", "--method", method], capture_output=True,
                                text=True, timeout=60)
        assert result.stdout.startswith(word)


def test_the_chapter_page_names_real_files_and_every_variant():
    page = (ROOT / "docs/chapter.md").read_text()
    for target in re.findall(r"\]\(([^)#]+)", page):
        assert (ROOT / "docs" / target).exists(), target
    for line in cases("pass", "fail", "deadlock"):
        for word in line.split():
            assert word.isdigit() or word in page, line
