"""Finds what a program uses of the library that a proof cannot see, for user/explore/library/."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path

SECTION = ".rodata.unseen"
# Most wrappers ignore the library's calls, so would miss a call back. These do not.
MAY_BE_CALLED_BACK = (r"free|exit|rand|(sem|pthread_(mutex|rwlock|spin|cond|barrier))_"
                      r"((try)?(wait|(rd|wr)?lock)|unlock|post|signal|broadcast|destroy)")


def unseen_uses(run: Callable[..., str], program: Path,
                lists: Path) -> Iterator[tuple[str, str, int]]:
    """Each with its name, its section and its offset."""
    used = {line.split()[0] for line in
            run("nm", "--undefined-only", "--format=posix", program).splitlines()}
    seen = set((lists / "seen.names").read_text().split())
    wrapped = set(re.findall(r"--wrap=(\w+)", (lists / "wrap.flags").read_text()))
    section = ""
    for line in run("objdump", "--reloc", program).splitlines():
        if heading := re.match(r"RELOCATION RECORDS FOR \[(.*)\]", line):
            section = heading[1]
        elif (use := re.match(r"(\w+) +R_RISCV_(\w+) +([^\s+-]+)", line)) and use[3] in used:
            offset, kind, name = use.groups()
            if name not in seen:
                yield name, section, int(offset, 16)
            elif name in wrapped and not (re.search("CALL|JAL|JUMP", kind) or
                                          re.fullmatch(MAY_BE_CALLED_BACK, name)):
                yield f"a pointer to {name}", section, int(offset, 16)


def marking_flags(run: Callable[..., str], program: Path, lists: Path) -> list[str]:
    """objcopy's flags to give the object the first such name, and a place that uses it."""
    uses = list(unseen_uses(run, program, lists))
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
