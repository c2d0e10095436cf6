"""The host's terminal while the guest has it: raw mode, and the keys that leave."""

import contextlib
import os
import signal
import termios
import tty
from collections.abc import Iterator

CONTROL_A = 0x01


@contextlib.contextmanager
def raw(descriptor: int, keep_newlines: bool) -> Iterator[None]:
    """Passes every key on, Ctrl-C included, until the block or this process ends."""
    saved = termios.tcgetattr(descriptor)
    # A child restores the terminal once this pipe closes, which even SIGKILL brings about.
    watched, held = os.pipe()
    child = os.fork()
    if child == 0:
        try:
            os.close(held)
            for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGTTOU):
                signal.signal(number, signal.SIG_IGN)
            os.read(watched, 1)
            termios.tcsetattr(descriptor, termios.TCSANOW, saved)
        finally:
            os._exit(0)
    os.close(watched)
    try:
        tty.setraw(descriptor, termios.TCSANOW)
        if keep_newlines:
            modes = termios.tcgetattr(descriptor)
            modes[tty.OFLAG] = saved[tty.OFLAG]
            termios.tcsetattr(descriptor, termios.TCSANOW, modes)
        yield
    finally:
        os.close(held)
        os.waitpid(child, 0)


class EscapeKeys:
    """Watches for QEMU's Ctrl-A x. Doing it here makes it work before the guest reads, too."""

    def __init__(self) -> None:
        self.after_control_a = False
        self.wants_to_leave = False

    def filter(self, keys: bytes) -> bytes:
        """The keys that are meant for the guest. Ctrl-A twice is one Ctrl-A."""
        passed = bytearray()
        for key in keys:
            if self.after_control_a:
                self.after_control_a = False
                self.wants_to_leave |= key in b"xX"
                passed += bytes([key] if key == CONTROL_A else [CONTROL_A, key])
            elif key == CONTROL_A:
                self.after_control_a = True
            else:
                passed.append(key)
        return bytes(passed)
