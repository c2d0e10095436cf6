"""Finds what a program uses of the library that a proof cannot see, for user/explore/library/."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path

SECTION = ".rodata.unseen"


def unseen_uses(run: Callable[..., str], program: Path,
                seen: set[str]) -> Iterator[tuple[str, str, int]]:
    """Each with its name, its section and its offset."""
    undefined = run("nm", "--undefined-only", "--format=posix", program).splitlines()
    doubtful, section = {line.split()[0] for line in undefined} - seen, ""
    for line in run("objdump", "--reloc", program).splitlines():
        if heading := re.match(r"RELOCATION RECORDS FOR \[(.*)\]", line):
            section = heading[1]
        elif (use := re.match(r"(\w+) +R_RISCV_(\w+) +([^\s+-]+)", line)) and use[3] in doubtful:
            if f"{use[3]}()" not in seen:
                yield use[3], section, int(use[1], 16)
            elif not re.search("CALL|JAL|JUMP", use[2]):
                yield f"a pointer to {use[3]}", section, int(use[1], 16)


def marking_flags(run: Callable[..., str], program: Path, seen: Path) -> list[str]:
    """objcopy's flags to give the object the first such name, and a place that uses it."""
    uses = list(unseen_uses(run, program, set(seen.read_text().split())))
    if not uses:
        return []
    name, section, offset = next((use for use in uses if use[1].startswith(".text")), uses[0])
    # A site is an address just after the instruction's.
    flags = [f"--add-symbol=__explore_unseen_site={section}:{offset + 2},global"
             ] if section.startswith(".text") else []
    text = program.with_suffix(".unseen")
    text.write_bytes(name.encode() + b"\0")
    return [*flags, f"--add-section={SECTION}={text}",
            f"--set-section-flags={SECTION}=alloc,load,readonly,data,contents",
            f"--add-symbol=__explore_unseen={SECTION}:0,global"]
