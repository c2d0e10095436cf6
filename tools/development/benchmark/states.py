"""How fast `explore --all` searches states, beside Spin, on the programs in models/."""

import json
import os
import re
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Union

from development.benchmark.exploring import COMMAND
from development.benchmark.tables import print_table
from runner import settings

MODELS = Path(__file__).with_name("models")
SECONDS = 120
PROGRAMS = {"A filter lock, 3 threads": "filter -DN=3",
            "A filter lock, 4 threads": "filter -DN=4",
            "8 philosophers": "philosophers -DN=8",
            "3 producers, 3 consumers": "buffer -DN=3",
            "3 readers, 2 writers": "readers -DN=3",
            "2 producers, 2 consumers, as processes": "buffer -DN=2 -DPROCESSES"}
# So that the search, and not its start, takes the time. Some are beyond Spin's memory.
LARGE_PROGRAMS = {"A filter lock, 4 threads": "filter -DN=4",
                  "14 philosophers": "philosophers -DN=14",
                  "6 producers, 6 consumers, 6 slots": "buffer -DN=6 -DSLOTS=6",
                  "14 readers, 2 writers": "readers -DN=14"}


def timed(folder: str, *command: Union[str, Path]) -> tuple[str, float]:
    build = os.path.abspath(settings.variable("BUILD"))
    start = time.monotonic()
    result = subprocess.run(command, cwd=folder, env={**os.environ, "TURNSTILE_BUILD": build},
                            stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False)
    if result.returncode not in (0, 3):  # explore gives 3 when its time runs out
        raise settings.UsageError(f"{command[0]} failed:\n{result.stdout}{result.stderr}")
    return result.stdout, time.monotonic() - start


def ours(folder: str, name: str, flags: list[str], harts: int = 1) -> tuple[str, int, float]:
    command = (str(COMMAND), "explore", "--json", "--cpus", str(harts), "--timeout",
               str(2 * SECONDS), str(MODELS / f"{name}.c"), *flags)
    # The first run compiles the program, so the second only boots.
    booting = min(timed(folder, *command, "--schedules", "1", "--steps", "9")[1] for _ in range(2))
    output, seconds = timed(folder, *command, "--all", "--seconds", str(SECONDS))
    found = json.loads(output)
    verdict = "proved" if found["verdict"] == "proved" else "not complete"
    return verdict, found["states"], max(seconds - booting, 0.01)


def spins(folder: str, name: str, flags: list[str]) -> tuple[int, float]:
    timed(folder, "spin", *flags, "-a", MODELS / f"{name}.pml")
    timed(folder, "gcc", "-O2", "-w", "-DSAFETY", "pan.c", "-o", "pan")
    output, _ = timed(folder, "./pan", "-m3000000")
    if "errors: 0" not in output or "too small" in output:
        raise settings.UsageError(f"Spin did not prove {name}.pml:\n{output}")
    return (int(re.findall(r"(\d+) states, stored", output)[0]),
            max(float(re.findall(r"elapsed time (\S+)", output)[0]), 0.01))


def measure(words: str) -> list[str]:
    name, *flags = PROGRAMS[words].split()
    with tempfile.TemporaryDirectory() as folder:
        verdict, states, seconds = ours(folder, name, flags)
        spin_states, spin_seconds = spins(folder, name, flags)
    rate, spin_rate = states / seconds, spin_states / spin_seconds
    return [words, verdict, f"{states:,}", f"{seconds:.2f}", f"{rate:,.0f}", f"{spin_states:,}",
            f"{spin_seconds:.2f}", f"{spin_rate:,.0f}", f"{rate / spin_rate:.3f}"]


def measure_on_harts(words: str, runs: int) -> list[str]:
    name, *flags = LARGE_PROGRAMS[words].split()
    with tempfile.TemporaryDirectory() as folder:
        rounds = [[ours(folder, name, flags, harts) for harts in (1, 2)] for _ in range(runs)]
    verdict, states, _ = rounds[0][0]
    rates = (statistics.median(count / seconds for _, count, seconds in searches)
             for searches in zip(*rounds))
    return [words, verdict, f"{states:,}", *(f"{rate:,.0f}" for rate in rates)]


def table(runs: int) -> None:
    subprocess.run(["tools/setup", "test"], check=True)  # for Spin
    print_table("Programs that loop for ever, on 1 hart, without compiling or booting. "
                "A time under 0.01 s counts as 0.01.",
                [["Program", "Verdict", "States", "Seconds", "A second", "Spin's states",
                  "Seconds", "A second", "Ratio of rates"], *map(measure, PROGRAMS)])
    print_table("Larger ones, in states a second.",
                [["Program", "Verdict", "States", "1 hart", "2 harts"],
                 *(measure_on_harts(words, runs) for words in LARGE_PROGRAMS)])
