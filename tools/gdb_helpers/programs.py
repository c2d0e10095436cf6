"""The symbols of user programs. They are loaded only when wanted, to keep names unambiguous."""

import os
import shlex

import gdb

from gdb_helpers import kernel


def table() -> list[gdb.Value]:
    """The kernel's programs[], which is in assembly and so has no type of its own."""
    first = kernel.pointer(int(gdb.parse_and_eval("(long)&programs")), "program")
    return [first + index for index in range(int(gdb.parse_and_eval("*(long *)&program_count")))]


PROGRAMS = {kernel.text(program["name"]): bool(program["from_src"]) for program in table()}


def files_of(name: str) -> list[str]:
    if name not in PROGRAMS:
        raise gdb.GdbError(f"There is no program '{name}'. There are: {', '.join(PROGRAMS)}.")
    stem = os.path.join(kernel.structures().programs, name)
    return list(filter(os.path.exists, [stem + ".elf", stem + ".explore.elf"]))


def load(files: list[str]) -> bool:
    """Returns whether any was new."""
    loaded = {objfile.filename for objfile in gdb.objfiles()}
    missing = [file for file in dict.fromkeys(files) if file not in loaded]
    for file in missing:
        quoted = shlex.quote(file.replace("\\", "\\\\"))
        gdb.execute(f"with confirm off -- add-symbol-file {quoted}", to_string=True)
    return bool(missing)


def load_users_own() -> None:
    load([file for name, from_src in PROGRAMS.items() if from_src for file in files_of(name)])


def load_running() -> bool:
    return load([kernel.structures().executable_file(int(process))
                 for process in kernel.processes()])


def holds(name: str, pc: int) -> bool:
    """Each executable has addresses of its own."""
    symtab = gdb.find_pc_line(pc).symtab
    return symtab is not None and symtab.objfile.filename in files_of(name)
