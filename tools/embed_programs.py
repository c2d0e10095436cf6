"""Writes the assembly file that carries the programs inside the image.

Usage: embed_programs.py OUTPUT.s GDB_FOLDER EXECUTABLE...

Each executable is VARIANT/GROUP/NAME.stripped under the output's folder, with NAME.elf and
NAME.symbols beside it. The unstripped files go to GDB_FOLDER, whose `index` lists the names.
"""

import os
import shutil
import sys
from pathlib import Path

PAGE_SIZE = 4096
GROUPS = ("source", "builtin", "extra")  # In the order of the table.
GDB_SUFFIXES = {"plain": ".elf", "explore": ".explore.elf"}  # In the order of struct program.


class Program:
    """One entry of the kernel's programs[]."""

    def __init__(self, group: str, executable: Path) -> None:
        self.group = group
        self.name = executable.stem
        self.variants: dict[str, Path] = {}
        if group == "source":
            self.name = os.fsdecode(executable.with_suffix(".name").read_bytes())
        if group == "builtin":
            about = Path("user/programs", self.name, "about.txt").read_bytes()
            self.about = about.removeprefix(b"\xef\xbb\xbf").replace(b"\r\n", b"\n")
        else:
            self.about = b"your own program, built from its C source\n"


def collect(executables: list[Path]) -> list[Program]:
    """Pairs up the variants of each program, and lets SRC hide another of its name."""
    found: dict[tuple[str, str], Program] = {}
    for path in executables:
        variant, group = path.parts[-3:-1]
        if path.stat().st_size > 0:
            if (group, path.stem) not in found:
                found[group, path.stem] = Program(group, path)
            found[group, path.stem].variants[variant] = path

    by_name: dict[str, Program] = {}
    for program in sorted(found.values(), key=lambda program: GROUPS.index(program.group)):
        first = by_name.setdefault(program.name, program)
        if first is not program and first.group != "source":
            sys.exit(f"turnstile: EXTRA_PROGRAMS has a {program.name}.c, but that name is built in")
    return list(by_name.values())


def string(text: bytes) -> str:
    plain = (chr(byte) if 32 <= byte < 127 and byte not in b'"\\' else f"\\{byte:03o}"
             for byte in text)
    return f'.asciz "{"".join(plain)}"'


def assembly(programs: list[Program], folder: Path) -> str:
    table = ['.section .rodata.programs, "a"', ".globl program_count, programs", ".balign 8",
             f"program_count: .quad {len(programs)}", "programs:"]
    small: list[str] = []
    pages: list[str] = []
    for number, program in enumerate(programs):
        table.append(f".quad .Lname{number}, .Labout{number}, {int(program.group != 'builtin')}")
        small += [f".Lname{number}: {string(os.fsencode(program.name))}",
                  f".Labout{number}: {string(program.about)}"]
        for variant in GDB_SUFFIXES:
            if variant not in program.variants:
                table.append(".quad 0, 0, 0, 0")
                continue
            elf = program.variants[variant]
            symbols = elf.with_suffix(".symbols")
            label = f".L{variant}{number}"
            table.append(f".quad {label}, {elf.stat().st_size}, "
                         f"{label}_symbols, {symbols.stat().st_size}")
            small += [".balign 8", f'{label}_symbols: .incbin "{symbols.relative_to(folder)}"']
            pages += [f".balign {PAGE_SIZE}", f'{label}: .incbin "{elf.relative_to(folder)}"']
    # The kernel maps these pages into processes, so nothing else may share the last one.
    return "\n".join([*table, *small, *pages, f".balign {PAGE_SIZE}", ""])


def publish_for_gdb(programs: list[Program], folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    index = folder / "index"
    previous = os.fsdecode(index.read_bytes()).splitlines() if index.exists() else []
    for name in [*previous, *(program.name for program in programs)]:
        for suffix in GDB_SUFFIXES.values():
            (folder / (name + suffix)).unlink(missing_ok=True)
    for program in programs:
        for variant, path in program.variants.items():
            target = folder / (program.name + GDB_SUFFIXES[variant])
            try:
                os.link(path.with_suffix(".elf"), target)
            except OSError:  # Shared and Windows file systems have no hard links.
                shutil.copyfile(path.with_suffix(".elf"), target)
    index.write_bytes(os.fsencode("".join(program.name + "\n" for program in programs)))


def main() -> None:
    output, gdb_folder, *executables = map(Path, sys.argv[1:])
    programs = collect(executables)
    publish_for_gdb(programs, gdb_folder)
    output.write_text(assembly(programs, output.parent))


if __name__ == "__main__":
    main()
