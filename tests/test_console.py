"""Typing at the prompt, piping to it, and Ctrl-C."""

import os
import re
import threading
import unicodedata
from pathlib import Path

import pexpect
import pytest

from harness import ICOUNT, PROMPT

HARTS = [1, 2, 4, 8]
UP, DOWN, RIGHT, LEFT, HOME, END, DELETE = (f"\x1b[{key}" for key in [*"ABCDHF", "3~"])
BACKSPACE, CONTROL_C, CONTROL_D = "\x7f", "\x03", "\x04"
ERASE_TO_END, ERASE_TO_START, ERASE_WORD = "\x0b", "\x15", "\x17"
UNKNOWN_ESCAPES = ["\x1b[200~", "\x1b[15;2~", "\x1b[?1;2c", "\x1bOP", "\x1b]0;title\x07",
                   "\x1bP1$r\x1b\\", "\x1b(B", "\x1b[" + "9" * 50 + "~"]
NUMBERED = [f"line {number} of a long script" for number in range(400)]


def screen_rows(text):
    """What an 80-column terminal shows. As on a real one, a backspace stops at the margin."""
    rows, column = [[" "] * 80], 0
    for character in text:
        if character == "\b":
            column = max(column - 1, 0)
        elif character == "\r":
            column = 0
        else:
            if character == "\n" or column >= 80:
                rows, column = [*rows, [" "] * 80], 0
            if character != "\n":
                cells = [character, ""][:1 + (unicodedata.east_asian_width(character) == "W")]
                rows[-1][column:column + len(cells)] = cells
                column += len(cells)
    return ["".join(row).rstrip() for row in rows]


def type_line(shell, keys):
    """Gives the last row of the line as it was left on the screen, and the line of output."""
    shell.send(keys + "\r")
    *echo, output, _ = shell.prompt().split("\n")
    return screen_rows(PROMPT + "\n".join(echo))[-1], output


def test_editing_keys_change_the_line_and_the_screen_alike(terminal):
    shell = terminal(harts=1)
    for keys, words in [
        (f"echo abx{BACKSPACE}c", "abc"),
        (f"echo ac{LEFT}b{RIGHT}{RIGHT}d", "abcd"),
        (f"cho a{HOME}{LEFT}{BACKSPACE}e{END}b", "ab"),
        (f"echo axb{LEFT}{LEFT}{DELETE}", "ab"),
        (f"echo axb{LEFT}{LEFT}{CONTROL_D}", "ab"),
        (f"echo a wrong  {ERASE_WORD}b", "a b"),
        (f"rubbish{ERASE_TO_START}echo abc{LEFT}{ERASE_TO_END}", "ab"),
        (f"echo caféé{BACKSPACE}{LEFT}{LEFT}{DELETE}", "caé"),
        (f"echo 日本語{BACKSPACE}{LEFT}{BACKSPACE}", "本"),
        ("echo\ta\tb", "a b"),
        ("echo a" + "".join(UNKNOWN_ESCAPES) + "\x00\x07b\x1b", "ab"),
    ]:
        assert type_line(shell, keys) == (f"{PROMPT}echo {words}", words), keys


def test_a_line_wider_than_the_screen_can_be_edited(terminal):
    shell = terminal(harts=1)
    digits = "0123456789" * 12
    row, output = type_line(shell, f"cho {digits}x{BACKSPACE}{HOME}e{END}{LEFT}-")
    assert output == digits[:-1] + "-9" and row == f"{'> ':>11}{output[-68:]}"
    assert type_line(shell, f"{UP}{ERASE_WORD}short") == (PROMPT + "echo short", "short")


def test_history(terminal):
    shell = terminal(harts=1)
    for line in ["echo one", "echo two", "echo two", ""]:
        shell.command(line)
    assert type_line(shell, UP * 2) == (PROMPT + "echo one", "one")
    assert type_line(shell, UP * 9 + DOWN + "!") == (PROMPT + "echo two!", "two!")
    assert type_line(shell, f"echo draft{UP}{UP}{DOWN * 3}") == (PROMPT + "echo draft", "draft")
    for letter in "abc":  # These do not all fit, so the oldest lines go.
        shell.command("echo " + letter * 6000)
    assert type_line(shell, UP * 3)[1] == "b" * 6000


def test_completion(terminal):
    shell = terminal(harts=1)
    for keys, line in [("ec\ta", "echo a"), ("sleep 0;shell_g\ta", "sleep 0;shell_guest a"),
                       ("set spi\tti\t;echo", "set spinlock ticket ;echo")]:
        assert type_line(shell, keys)[0] == PROMPT + line
    shell.send("h\t")
    assert {"harts", "help"} <= set(shell.prompt().split())
    assert "usage: philosophers" in shell.command("e\tphil\t").lower()


@pytest.mark.parametrize("flags", [(), ICOUNT])
def test_banner_and_leaving_by_one_key(terminal, flags):
    shell = terminal(harts=2, flags=flags)
    assert "2 harts" in shell.banner and "poweroff" in shell.banner
    assert len(shell.banner.splitlines()) <= 5
    for _ in range(20):  # the machine falls idle before each
        assert shell.command("echo awake") == "awake\n"
    shell.send(CONTROL_D)
    assert shell.exit_status() == 0


@pytest.mark.parametrize("harts", HARTS)
def test_control_c_stops_anything(terminal, harts):
    shell = terminal(harts=harts)
    memory = shell.command("mem")
    for line, sign in [(f"shell_guest spin {harts}; echo not reached", "spinning"),
                       ("shell_guest flood", "x" * 100),
                       ("shell_guest read 1", "reading"),
                       ("shell_guest tired; sleep 1000", "[tired]")]:
        shell.send(line + "\r")
        shell.expect_exact(sign)
        shell.send(CONTROL_C + "echo status $?\r")  # What follows at once is for the shell.
        assert shell.prompt().strip("x\n") == "^C"
        assert shell.prompt() == "echo status $?\nstatus 130\n"
        assert shell.command("mem") == memory

    shell.send(f"shell_guest spin {harts} &\r")
    shell.expect_exact("spinning")
    shell.send("echo abandoned" + CONTROL_C)
    shell.expect_exact("^C")
    shell.prompt()
    assert len(re.findall(r"^ +\d .*spinner#\d +99", shell.command("harts"), re.M)) == harts - 1
    shell.command("kill %1; wait")
    assert shell.command("mem") == memory


def test_a_flood_in_the_background_can_be_killed(terminal):
    shell = terminal(harts=1)
    shell.send("shell_guest flood &\r")
    shell.expect_exact("x" * 100)
    shell.send("kill %1; wait; echo status $?\r")
    shell.expect_exact("status 143")


def test_a_program_reads_corrected_lines_up_to_control_d(terminal):
    shell = terminal(harts=1)
    shell.send(f"shell_guest read 9\roné{BACKSPACE}e\rx{ERASE_TO_START}two\r{CONTROL_D}")
    assert re.findall("got (.*)", shell.prompt()) == ["one", "two"]


@pytest.mark.parametrize("harts", HARTS)
def test_a_paste_loses_nothing(terminal, harts):
    endings = ["\r", "\n", "\r\n"]
    text = "".join(f"echo {line}{endings[number % 3]}" for number, line in enumerate(NUMBERED))
    assert len(text) > 10240
    shell = terminal(harts=harts)
    typist = threading.Thread(target=shell.send, args=[text + "poweroff\r"])
    typist.start()
    assert shell.exit_status() == 0
    typist.join()
    assert shell.before.replace("\r", "") == "".join(
        f"echo {line}\n{line}\n{PROMPT}" for line in NUMBERED) + "poweroff\n"


def test_a_script_larger_than_the_input_buffer_loses_nothing(script):
    text = "sleep 0.2\n" + "".join(f"echo {line} # {'-' * 200}\n" for line in NUMBERED)
    assert len(text) > 65536
    assert script(text, harts=2) == (0, "".join(line + "\n" for line in NUMBERED))


def test_a_script_may_come_in_any_common_form(script):
    text = ("\ufeffecho\ta\r\necho é\recho b" + "".join(UNKNOWN_ESCAPES) + "c\x1b\n"
            "shell_guest read 1\r\nfor the program\nshell_guest exit 3\x1b]cut short")
    assert script(text, harts=1) == (3, "a\né\nbc\nreading\ngot for the program\n")
    refused = script("echo a\n".encode("utf-16"), harts=1)
    assert refused.status == 2 and "UTF-16" in refused.output


def test_an_overlong_line_is_refused_whole(script, terminal):
    longest = "a" * (8191 - len("echo "))
    message = "The line is too long: the limit is 8191 bytes.\n"
    result = script(f"echo {longest}\necho {longest}b\necho $?\n", harts=1)
    assert result == (0, f"{longest}\n{message}2\n")
    shell = terminal(harts=1)
    assert shell.command(f"echo {longest}b") == message
    assert shell.command("echo $?") == "2\n"


def test_an_idle_shell_leaves_the_host_alone(terminal):
    def cpu_seconds(process):
        fields = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
        children = Path(f"/proc/{process}/task/{process}/children").read_text().split()
        own = (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
        return own + sum(map(cpu_seconds, children))

    shell = terminal(harts=8)
    shell.command("philosophers")
    before = cpu_seconds(shell.pid)
    shell.expect(pexpect.TIMEOUT, timeout=2)
    assert cpu_seconds(shell.pid) - before < 0.05 * 2
