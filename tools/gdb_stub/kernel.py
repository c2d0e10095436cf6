"""The kernel's threads, their registers and their address spaces, read from a stopped machine."""

from collections.abc import Iterator
from typing import NamedTuple, Optional

from gdb_stub.machine import GP, PC, RA, SP, TP, Machine
from gdb_stub.structures import Layout, Structures

IDLE_IDS = 0x40000000  # Idle threads have no id in the kernel. Here it is this plus their hart.
RAM_START, RAM_LIMIT, USER_END = 0x80000000, 0x1000000000, 0x3800000000  # See abi/layout.h.
SAVED_BY_SWITCH = (RA, SP, TP, 8, 9, *range(18, 28))  # The order of struct context.

Registers = list[Optional[int]]  # None where the value was not kept.


def is_user(address: int) -> bool:
    return 0x10000 <= address < RAM_START or RAM_LIMIT <= address < USER_END


class Thread(NamedTuple):
    id: int
    address: int  # of its struct thread; 0 for a hart that has not booted yet
    hart: Optional[int]  # None unless its registers are in a hart


class Kernel(Structures):
    def __init__(self, machine: Machine, layout: Layout, programs: str) -> None:
        super().__init__(machine.read, layout, programs)
        self.machine = machine

    # ---- Threads. ----

    def hart_record(self, hart: int) -> int:
        for index in range(self.get(0, "hart_count")):
            record = self.layout["harts"][0] + index * self.layout["hart"][1]
            if self.get(record, "hart.hardware_id") == hart:
                return record
        return 0

    def thread_on(self, hart: int) -> Thread:
        # In the middle of a switch `running` is already the next thread, so tp has the first word.
        address = self.machine.registers(hart)[TP]
        record = self.hart_record(hart)
        idle = record and self.get(record, "hart.idle")
        is_thread = RAM_START <= address < RAM_LIMIT and (
            address == idle or self.address_of(self.get(address, "thread.id")) == address)
        if not is_thread:
            address = record and self.get(record, "hart.running")
        if not address or address == idle:
            return Thread(IDLE_IDS + hart, idle, hart)
        return Thread(self.get(address, "thread.id"), address, hart)

    def find(self, thread_id: int) -> Optional[Thread]:
        for hart in self.machine.harts:
            if (thread := self.thread_on(hart)).id == thread_id:
                return thread
        if thread_id - IDLE_IDS in self.machine.harts:
            address = self.get(self.hart_record(thread_id - IDLE_IDS), "hart.idle")
        else:
            address = self.address_of(thread_id)
        return Thread(thread_id, address, None) if address else None

    def threads(self) -> list[Thread]:
        ids = sorted(self.get(address, "thread.id") for address in self.words(0, "threads")
                     if address)
        ids += [IDLE_IDS + hart for hart in self.machine.harts]
        return [thread for thread in map(self.find, ids) if thread]

    def process_of(self, thread: Thread) -> int:
        return thread.address and self.get(thread.address, "thread.process")

    def label(self, thread: Thread) -> str:
        is_idle = thread.id >= IDLE_IDS
        return f"idle{thread.id - IDLE_IDS}" if is_idle else self.label_at(thread.address)

    def registers(self, thread: Thread) -> Registers:
        """A thread that is on no hart appears at the end of context_switch, where it will go on."""
        if thread.hart is not None:
            return list(self.machine.registers(thread.hart))
        registers: Registers = [None] * 33
        for number, value in zip(SAVED_BY_SWITCH, self.words(thread.address, "thread.context")):
            registers[number] = value
        registers[0], registers[GP], registers[PC] = 0, 0, self.layout["context_resumed"][0]
        return registers

    # ---- Memory. ----

    def processes_to_try(self, thread: Optional[Thread], address: int) -> Iterator[int]:
        """A program's globals have addresses of their own, so they can be read from any thread."""
        own = self.process_of(thread) if thread else 0
        if own:
            yield own
        if not own or address < RAM_START:
            yield from filter(None, map(self.process_of, reversed(self.threads())))

    def locate(self, thread: Optional[Thread], address: int) -> Optional[int]:
        """As translate, for any address as this thread sees it."""
        if not is_user(address):
            memory_end = self.get(self.layout["machine"][0], "machine.memory_end") or RAM_LIMIT
            is_boot_rom = 0x1000 <= address < 0x1100
            return address if RAM_START <= address < memory_end or is_boot_rom else None
        for process in self.processes_to_try(thread, address):
            if (physical := self.translate(process, address)) is not None:
                return physical
        return None
