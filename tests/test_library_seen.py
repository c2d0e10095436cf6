"""Each function of the library is seen whole by `explore`, or ends a proof and is named."""

import re
import sys

import pytest

from harness import ROOT, TEST_BUILD
from test_proofs import ALL, PROVED, check_verdicts, explore_each

sys.path.insert(0, str(ROOT / "tools"))
from builder.compiler import Compiler  # noqa: E402
from builder.system import System  # noqa: E402

OBJECTS = TEST_BUILD / "objects"
PARAGRAPHS = {text.split("\n")[0]: re.sub("#.*", "", text).split() for text in
              (ROOT / "user/explore/library/seen.txt").read_text().split("\n\n")}


def listed(reason):
    return {name for heading, names in PARAGRAPHS.items() for name in names
            if re.match(reason, heading[2:])}


def seen_names():
    return set((OBJECTS / "plain/seen.names").read_text().split())


@pytest.fixture
def compiler(system, tmp_path):
    return Compiler(System(TEST_BUILD), "explore", [], tmp_path, quiet=True)


def symbols(compiler, option, *files):
    return set(re.findall(r"^(\S+) \w\b", compiler.run("nm", "-gP", option, *files), re.M))


def link(compiler, names, *flags):
    """Links these names, and only what they need."""
    linked = compiler.folder / "linked.elf"
    compiler.run("gcc", *(f"-Wl,-u,{name}" for name in names), "-Wl,--defsym=PROGRAM_BASE=0x10000",
                 "-Wl,--defsym=main=abs", *flags, *compiler.system.words("LINK_explore"),
                 "-o", linked)
    return linked


def test_every_seen_name_is_in_the_library(compiler):
    """A wrapper whose function has gone fails the link."""
    names = seen_names()
    assert listed("") < names and {"strncmp", "printf", "__tsan_read4"} < names
    defined = symbols(compiler, "--defined-only", link(compiler, names))
    assert {name for name in names if not {name, f"__wrap_{name}"} & defined} == set()


def test_a_pointer_parameter_has_a_wrapper_or_a_reason(compiler):
    headers = [path.relative_to(ROOT / "user/include")
               for path in sorted((ROOT / "user/include").rglob("*.h"))]
    source, declared = compiler.folder / "all.c", compiler.folder / "declared"
    source.write_text("".join(f"#include <{header}>\n" for header in headers
                              if "turnstile/" not in str(header)))
    compiler.run("gcc", *compiler.compile_flags(), "-D_GNU_SOURCE", "-fsyntax-only", "-aux-info",
                 declared, source)
    with_pointers = set(re.findall(r"(\w+) \((?!\*).*(?:\*|\.\.\.).*\);", declared.read_text()))
    assert {"strncmp", "printf", "setvbuf"} < with_pointers
    assert with_pointers & listed("(?!Pointers:)") == set()


def test_pure_functions_have_no_variables(compiler):
    """The maths library has constants in .data, so this looks at what starts as zero."""
    linked = link(compiler, listed("Pure|The compiler's"), "-Wl,-e,abs")
    variables = re.findall(r" O \.t?bss\s.* (\S+)", compiler.run("objdump", "-t", linked))
    assert variables == []


def test_our_own_programs_use_only_what_is_seen(compiler):
    """The build links them itself, and the toolkit counts as seen."""
    files = [path for path in (OBJECTS / "explore/user").rglob("*.o") if path.parent.name != "ls"]
    used = symbols(compiler, "--undefined-only", *files)
    assert "pthread_create" in used
    assert used - symbols(compiler, "--defined-only", *files) - seen_names() == set()


def test_each_buffer_is_seen_to_its_last_byte_and_no_further(script):
    source = (ROOT / "tests/programs/explore/buffers.c").read_text()
    calls = re.findall(r"^    ([RW])\((.*)", source, re.M)
    lines = [f"--schedules 1 buffers inside {number}" for number in range(len(calls))]
    *races, sound = explore_each(script, [*lines, "--schedules 4 buffers outside"])
    assert "no failure found in 4 schedules" in sound
    missed = [call for (kind, call), output in zip(calls, races) if not re.search(
        rf"Data race on buffer\[.*main {'reads' if kind == 'R' else 'writes'} it", output)]
    assert len(calls) > 70 and missed == []


def test_hidden_state(script):
    check_verdicts(script, f"{ALL} hidden", {
        "strtok": "Data race on strtok's place",
        "gmtime": "Data race on localtime's date",
        "asctime": "Data race on ctime's text",
        "setenv": "Data race on the environment",
        "getopt": "Data race on optind",
        "after_unlock": "Data race on shared",
        "locked": PROVED,
        "own": PROVED,
        "syscall": r"not complete: .* all that syscall does \(hidden.c:\d+\)",
        "wide": "not complete: .* all that this format of printf does"})


@pytest.mark.parametrize("text, named", [
    ("jmp_buf place;\nint main(void) {\n  return setjmp(place);\n}", r"_?setjmp does \(a.c:5\)"),
    ("void *table[] = {(void *)swab};\nint main(void) { return 0; }", r"swab does\."),
    ("int puts(const char *);\nint main(void) { void *volatile p = puts; return !p; }",
     "a pointer to puts does"),
], ids=["called", "in data", "called back"])
def test_any_other_function_ends_the_proof(turnstile, tmp_path, text, named):
    (tmp_path / "a.c").write_text(f"#include <setjmp.h>\nvoid swab();\n{text}\n")
    output = turnstile("explore", "--all", "--schedules", "2", "a.c").stdout
    assert re.search(f"The search is not complete: it cannot see all that {named}", output)
