"""Builds the files that SRC names into one executable, as `gcc -g file.c` would on Linux."""

import argparse
import codecs
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from runner.settings import UsageError, variable, words
from runner.sources import program_name, source_files

# Flags that a Linux build needs and this compiler refuses: all they offer is linked anyway.
ALWAYS_LINKED = {"-pthread", "-lpthread", "-lrt", "-lm", "-latomic"}
# Course headers often hide their semaphores behind `#ifdef __linux__`. A division by zero ends a
# program on x86, and would go unnoticed on RISC-V.
AS_ON_LINUX = ["-D_REENTRANT", "-D__linux__", "-D__unix__", "-fsanitize=integer-divide-by-zero",
               "-fno-sanitize-recover=integer-divide-by-zero"]
WIDE_ENCODINGS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32",
                  codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}


def input_arguments(file: str, scratch: Path) -> list[str]:
    """Names a file to gcc. It cannot read what Notepad saves as "Unicode", so that is converted."""
    content = Path(file).read_bytes()
    for mark, encoding in WIDE_ENCODINGS.items():
        if content.startswith(mark):
            quoted = os.fsencode(file).replace(b"\\", b"\\\\").replace(b'"', b'\\"')
            text = content.decode(encoding, "replace").encode()
            scratch.write_bytes(b'#line 1 "' + quoted + b'"\n' + text)
            return ["-iquote", os.path.dirname(file) or ".", f"-fdebug-prefix-map={scratch}={file}",
                    "-x", "c", str(scratch)]
    if b"\0" in content[:2]:
        raise UsageError(f"SRC: {file} is not UTF-8 text (UTF-16, perhaps); save it as UTF-8")
    return ["-x", "c", os.path.join(".", file) if file[0] in "-@" else file]


def build(files: list[str], options: argparse.Namespace, scratch: Path) -> bytes:
    def run(tool: str, *arguments: str) -> None:
        subprocess.run([variable("CROSS") + tool, *arguments], check=True, stdin=subprocess.DEVNULL,
                       stdout=sys.stderr, stderr=subprocess.DEVNULL if options.optional else None)

    user_flags = [flag for flag in words("USER_CFLAGS") if flag not in ALWAYS_LINKED]
    objects = []
    for number, file in enumerate(files):
        objects.append(str(scratch / f"{number}-{program_name([file])}.o"))
        run("gcc", *options.compile.split(), *AS_ON_LINUX, *user_flags, "-pipe", "-c",
            *input_arguments(file, scratch / f"{number}.c"), "-o", objects[-1])

    # On Linux a program may call its own variable `write` or its own function `wait`, and the C
    # library goes on using the real ones. Hiding every name but main gives the same here.
    joined = str(scratch / "program.o")
    run("ld", "-r", "-d", *objects, "-o", joined)
    run("objcopy", "--keep-global-symbol=main", joined)
    run("gcc", joined, *user_flags, *options.link.split(), "-o", str(scratch / "program.elf"))
    return (scratch / "program.elf").read_bytes()


def update(path: Path, content: bytes) -> bool:
    """Writes a file unless it holds this already, so that make can skip what depends on it."""
    if path.exists() and path.read_bytes() == content:
        return False
    path.unlink(missing_ok=True)  # gdb may be reading it through another link.
    path.write_bytes(content)
    return True


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("--compile", required=True, help="flags for compiling")
    parser.add_argument("--link", required=True, help="flags for linking")
    parser.add_argument("--optional", action="store_true",
                        help="on failure, say nothing and leave the output empty")
    options = parser.parse_args()
    output: Path = options.output
    output.parent.mkdir(parents=True, exist_ok=True)

    name, executable = "", b""
    try:
        files = source_files()
        name = program_name(files)
        with tempfile.TemporaryDirectory(dir=output.parent) as scratch:
            executable = build(files, options, Path(scratch))
    except UsageError as error:
        if not options.optional:
            sys.exit(f"turnstile: {error}")
    except subprocess.CalledProcessError:
        if not options.optional:
            sys.exit(f"turnstile: SRC: {name} did not build; docs/posix.md lists what it may use")
    if update(output.with_suffix(".name"), os.fsencode(name)):
        output.unlink(missing_ok=True)
    update(output, executable)


if __name__ == "__main__":
    main()
