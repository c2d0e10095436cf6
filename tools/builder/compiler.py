"""Builds a user's C files as `gcc -g file.c` would on Linux. mk/user.mk explains the variants."""

import os
import re
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from builder import unseen
from builder.system import System
from runner.settings import UsageError
from runner.text import as_utf8

# Flags that a Linux build uses and this compiler refuses, or that would spoil the reports. What
# the libraries among them offer is linked anyway.
IGNORED_FLAGS = re.compile("|".join([
    r"-pthreads?|-l(pthread|rt|m|atomic|c|dl|tsan|asan|ubsan)",
    r"-rdynamic|-(no-)?pie|-f(PIC|pic|PIE|pie)|-static(-lib.*)?|-flto.*",
    r"-m(32|64|sse.*|avx.*|cx16|tune=.*|arch=(?!rv).*)",
    r"-s|-g(gdb)?[01]|-gdwarf-\d|-gsplit-dwarf|-gstabs.*|-fomit-frame-pointer",
    r"-pg|--coverage|-fprofile-arcs|-ftest-coverage"]))


class BuildError(UsageError):
    """A tool has failed. `messages` is what it said, if that has not been shown."""

    def __init__(self, text: str, messages: str = "") -> None:
        super().__init__(text)
        self.messages = messages


def usable(flags: Sequence[str]) -> list[str]:
    traps = "-fsanitize-undefined-trap-on-error" in flags  # Other sanitizers need a library.
    return [flag for flag in flags if not IGNORED_FLAGS.fullmatch(flag)
            and (traps or not flag.startswith("-fsanitize="))]


def as_operand(path: str) -> str:
    return os.path.join(".", path) if path[0] in "-@" else path


def input_arguments(file: str, copy: Path) -> list[str]:
    """Names a file to gcc. It cannot read what Notepad saves as "Unicode", so that is converted."""
    content = Path(file).read_bytes() if os.path.isfile(file) else b""
    text = as_utf8(content)
    if b"\0" in content and text != content:
        quoted = os.fsencode(file).replace(b"\\", b"\\\\").replace(b'"', b'\\"')
        copy.write_bytes(b'#line 1 "' + quoted + b'"\n' + text)
        return ["-iquote", os.path.dirname(file) or ".", f"-fdebug-prefix-map={copy}={file}",
                "-x", "c", str(copy)]
    if b"\0" in content[:2]:
        raise UsageError(f"{file} is not UTF-8 text (UTF-16, perhaps); save it as UTF-8")
    return ["-x", "c", as_operand(file)] if file.endswith(".C") else [as_operand(file)]


class Compiler:
    """Builds one variant, with its intermediate files in a folder of its own."""

    def __init__(self, system: System, variant: str, flags: Sequence[str], folder: Path,
                 quiet: bool = False) -> None:
        self.system, self.variant, self.flags = system, variant, usable(flags)
        self.folder = folder / variant
        self.folder.mkdir(parents=True, exist_ok=True)
        self.quiet = quiet
        if "-fopenmp" in flags:  # gcc would only say that it does not know -pthread.
            raise UsageError("-fopenmp: Turnstile has no OpenMP")

    def run(self, tool: str, *arguments: "str | Path") -> str:
        """Returns the tool's output. Unless this is quiet, its warnings go to the user."""
        command = [self.system.tool(tool), *map(str, arguments)]
        if tool == "gcc" and not self.quiet and os.isatty(2) and not os.environ.get("NO_COLOR"):
            command.insert(1, "-fdiagnostics-color")
        try:
            done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True,
                                  encoding="utf-8", errors="replace")
        except OSError as error:
            raise UsageError(f"cannot start {command[0]}: {error.strerror}") from None
        messages = re.sub(r"(?m)^/\S*/ld: ", "ld: ", done.stderr.replace(f"{self.folder}/", ""))
        if not self.quiet:
            sys.stderr.write(messages)
        if done.returncode:
            raise BuildError(f"{tool} failed", messages)
        return done.stdout

    def compile_flags(self) -> list[str]:
        return [*self.system.words(f"COMPILE_{self.variant}"), *self.flags]

    def compile(self, file: str, name: str, *more_flags: str) -> Path:
        output = self.folder / f"{name}.o"
        self.run("gcc", *self.compile_flags(), *more_flags, "-pipe", "-c",
                 *input_arguments(file, output.with_suffix(".c")), "-o", output)
        return output

    def has_main(self, object_file: Path) -> bool:
        listing = self.run("nm", "--extern-only", "--defined-only", object_file)
        return bool(re.search(r" main$", listing, re.MULTILINE))

    def can_link(self, word: str) -> bool:
        """Makefiles name host libraries that they never call. A call still fails the link."""
        folders = [flag[2:] for flag in self.flags if flag.startswith("-L")]
        file = word[3:] if word.startswith("-l:") else f"lib{word[2:]}.a"
        if not word.startswith("-l") or any(Path(folder, file).exists() for folder in folders):
            return True
        if not self.quiet:
            print(f"turnstile: warning: leaving out {word}: no -L folder has {file}",
                  file=sys.stderr)
        return False

    def join(self, inputs: Sequence["str | Path"], name: str) -> Path:
        """Makes one object of a program's objects, and of what it needs from its archives."""
        joined = self.folder / f"{name}.joined.o"
        machine = [flag for flag in self.system.words("COMPILE_plain") if flag.startswith("-m")]
        libraries = [flag for flag in self.flags if flag.startswith(("-L", "-l", "-Wl,--wrap"))]
        self.run("gcc", *machine, "-r", "-nostdlib", "-fno-use-linker-plugin", "-Wl,-d,-u,main",
                 *filter(self.can_link, [*map(str, inputs), *libraries]), "-o", joined)
        return joined

    def link(self, joined: Path, stem: Path, base: int) -> None:
        """Writes STEM.elf."""
        # On Linux a program may call its own variable `write` or its own function `wait`, and the
        # C library goes on using the real ones. Hiding every name but main gives the same here.
        hidden = self.folder / f"{stem.name}.o"
        lists = self.system.objects / "plain"
        marks = unseen.marking_flags(self.run, joined, lists) if self.variant == "explore" else []
        self.run("objcopy", "--keep-global-symbol=main", "--remove-section=.turnstile*", *marks,
                 joined, hidden)
        flags = [flag for flag in self.flags if not flag.startswith(("-l", "-Wl,--wrap"))]
        self.run("gcc", hidden, *flags, f"-Wl,--defsym=PROGRAM_BASE={base:#x}",
                 *self.system.words(f"LINK_{self.variant}"), "-o", f"{stem}.elf")

    def pack(self, stem: Path) -> None:
        """Writes what an image carries of STEM.elf: STEM.stripped and STEM.symbols."""
        self.run("strip", "-o", f"{stem}.stripped", f"{stem}.elf")
        if subprocess.run([sys.executable, "-S", self.system.root / "tools/builder/symbols.py",
                           f"{stem}.elf", f"{stem}.symbols"],
                          env={**os.environ, "CROSS": self.system.tool("")}).returncode:
            raise BuildError(f"cannot read the symbols of {stem.name}")
