"""Running the machine, and stepping one thread wherever the scheduler takes it.

A step moves only the thread's own hart, with interrupts held off. If the instruction traps, as a
system call or a page fault does, the whole machine runs until that thread is back. It may have
blocked meanwhile, and be on another hart. A step that switches threads ends in the new one.

If gdb resumes a thread alone (`set scheduler-locking on`) while it is in the kernel, the other
harts are held still. That run too ends at a switch.
"""

from typing import NamedTuple, Optional

from debugger.stub.kernel import RAM_START, Kernel, Thread
from debugger.stub.keyboard import Keyboard
from debugger.stub.machine import PC, SP, Stop
from debugger.stub.packets import Link, first_ready
from debugger.stub.unwind import SHORTEST_CALL, Registers

SIGINT, SIGTRAP = 2, 5
A0, A1 = 10, 11
ECALL_SIZE = 4
MAX_SETTLING_STEPS = 2000

# For each reason of stop_for_gdb (see abi/syscalls.h): gdb's number for a signal, and what to say.
PANIC, NEXT_SWITCH = 100, 104
REASONS = {4: (4, ""), 5: (5, ""), 6: (6, ""), 7: (10, ""), 8: (8, ""), 11: (11, ""),
           9: (9, "The program is out of memory."), PANIC: (6, "The kernel has panicked."),
           101: (0, "Deadlock. `ts graph` shows who waits for whom."),
           102: (0, "Data race. This access is the second of the two."),
           103: (0, "The schedule fails here."), NEXT_SWITCH: (0, "")}
STEP_SECONDS = 0.25  # A step that takes longer is asleep in wfi, or the host is busy: both retry.

# A line that takes more steps than this may be spinning until another thread does something. So
# from then on, the others get some time every few steps.
PATIENCE, STEPS_BETWEEN_TURNS, TURN_SECONDS = 200, 8, 0.005


class Event(NamedTuple):
    """What gdb is told."""

    thread: Thread
    signal: int = SIGTRAP
    watch: str = ""
    reason: int = 0  # of stop_for_gdb
    # Why a step has ended early. Its signal is 0: gdb would take a SIGTRAP for the program's own.
    news: str = ""


class Goal(NamedTuple):
    """The thread is to reach one of these addresses, with this stack pointer."""

    thread_id: int
    addresses: tuple[int, ...]
    stack: Optional[int]


class Control:
    def __init__(self, kernel: Kernel, gdb: Link) -> None:
        self.kernel, self.machine, self.gdb = kernel, kernel.machine, gdb
        self.breakpoints: set[int] = set()  # gdb's own
        # gdb may resume a single thread. Others still have to run, but it must not hear of them.
        self.audible: Optional[set[int]] = None
        self.lone_hart: Optional[int] = None  # while the others are held still
        self.steps_taken = 0  # since the user last had the prompt
        self.unfinished: Optional[Goal] = None  # of a step that another thread's event cut short
        self.keyboard = Keyboard.from_environment()
        self.stops_at_switch, self.stops_at_failure = False, True
        self.status = 0  # with which the machine powers off
        self.stop_place, self.off_place, self.switch_place, self.nap_place = (
            kernel.layout[name][0]
            for name in ("stop_for_gdb", "board_power_off", "context_resumed", "hart_nap"))
        for place in self.stop_place, self.off_place:
            self.machine.insert(f"0,{place:x},2")

    def settle(self, spared: Optional[int] = None) -> None:
        """Moves each hart that is in the trap vector or the firmware on, until it has left that.
        Until then its registers are partly saved, or are the firmware's."""
        layout = self.kernel.layout
        vector = range(layout["trap_vector"][0], layout["kernel_trap"][0])
        firmware = range(RAM_START, layout["kernel_entry"][0])
        for hart in self.machine.harts:
            if hart == spared or not self.kernel.thread_on(hart):
                continue
            for _ in range(MAX_SETTLING_STEPS):
                pc = self.machine.registers(hart)[PC]
                if pc not in vector and pc not in firmware:
                    break
                self.machine.begin_step(hart, allow_interrupts=False)
                self.machine.await_stop(STEP_SECONDS)

    def interrupted(self) -> Event:
        """After Ctrl-C, a user thread is of more interest than an idle hart."""
        on_harts = filter(self.kernel.process_of, map(self.kernel.thread_on, self.machine.harts))
        everyone = self.kernel.threads()
        threads = [*on_harts, *filter(self.kernel.process_of, everyone[::-1]), everyone[0]]
        if self.audible is not None:
            threads = list(filter(None, map(self.kernel.find, self.audible))) or threads
        return Event(max(threads, key=lambda thread: bool(self.kernel.process_of(thread))), SIGINT)

    def switched(self, hart: int) -> Event:
        thread = self.kernel.with_id(self.kernel.thread_on(hart))
        return Event(thread, 0, news=f"Hart {hart} now runs {self.kernel.label(thread)}.")

    def has_reached(self, thread: Optional[Thread], goal: Goal) -> bool:
        if not thread or thread.id != goal.thread_id or thread.hart is None:
            return False
        registers = self.machine.registers(thread.hart)
        return registers[PC] in goal.addresses and goal.stack in (None, registers[SP])

    def event_of(self, stop: Stop, goal: Optional[Goal]) -> Optional[Event]:
        """None if gdb need not hear of the stop; the hart is then moved past its cause."""
        if not stop.trapped:
            return None
        thread = self.kernel.thread_on(stop.hart)
        if goal and not stop.watch and self.has_reached(thread, goal):
            return Event(thread)
        registers = self.machine.registers(stop.hart)
        is_gdbs = stop.watch or registers[PC] in self.breakpoints
        if is_gdbs and (self.audible is None or thread.id in self.audible):
            return Event(self.kernel.with_id(thread), SIGTRAP, stop.watch)
        if stop.hart == self.lone_hart and registers[PC] == self.nap_place:
            return Event(thread, 0, news="This hart waits for one that is held still. "
                                         "`set scheduler-locking off` lets them all run.")
        if stop.hart == self.lone_hart and thread.id not in (self.audible or ()):
            return self.switched(stop.hart)
        if registers[PC] == self.off_place:
            self.status = registers[A0] & 0xff
        event = self.asked_for(thread, registers) if registers[PC] == self.stop_place else None
        watchpoints = [point for point in +self.machine.points if stop.watch and point[0] != "0"]
        for point in watchpoints:
            self.machine.ask(f"z{point}")
        for _ in range(MAX_SETTLING_STEPS):  # See step_hart.
            self.machine.begin_step(stop.hart, allow_interrupts=False)
            self.machine.await_stop(STEP_SECONDS)
            if (self.machine.registers(stop.hart) != registers
                    or self.kernel.jumps_to_itself(thread, registers[PC])):
                break
        for point in watchpoints:
            self.machine.ask(f"Z{point}")
        return event

    def asked_for(self, caller: Thread, registers: list[int]) -> Optional[Event]:
        """The kernel has called stop_for_gdb."""
        reason = registers[A0]
        is_wanted = self.stops_at_switch if reason == NEXT_SWITCH else self.stops_at_failure
        if reason not in REASONS or not is_wanted:
            return None
        guilty = self.kernel.with_id(caller) if reason == PANIC else self.kernel.find(registers[A1])
        return Event(guilty, REASONS[reason][0], reason=reason) if guilty else None

    def await_event(self, goal: Optional[Goal]) -> Optional[Event]:
        """The machine runs, and is stopped on return."""
        links = [self.gdb, self.machine.link]
        ready = first_ready(links, self.keyboard.rest_seconds()) if self.keyboard else None
        ready = ready or first_ready([*links, self.keyboard] if self.keyboard else links)
        event = self.event_of(self.machine.await_stop(None if ready is links[1] else 0), goal)
        if ready is self.gdb:
            self.gdb.receive()
            return event or self.interrupted()
        if self.keyboard and ready is self.keyboard and not event:
            if not self.keyboard.offer(self.kernel.awaits_input()):
                self.keyboard = None
        return event

    def run(self, goal: Optional[Goal] = None) -> Event:
        """Runs the machine until there is something to tell gdb, or the goal is reached."""
        harts, addresses = self.machine.harts, goal.addresses if goal else ()
        if self.lone_hart is not None:
            harts, addresses = [self.lone_hart], (*addresses, self.switch_place, self.nap_place)
        points = [f"0,{address:x},2" for address in addresses]
        for point in points:
            self.machine.insert(point)
        event = None
        while not event:
            self.machine.resume(harts)
            event = self.await_event(goal)
        for point in points:
            self.machine.remove(point)
        return event

    def give_others_a_turn(self, hart: int) -> Optional[Event]:
        others = [other for other in self.machine.harts if other != hart]
        if not others or self.lone_hart is not None:
            return None
        self.machine.resume(others)
        return self.event_of(self.machine.await_stop(TURN_SECONDS), None)

    def has_trapped(self, pc_before: int, pc: int) -> bool:
        firmware = range(RAM_START, self.kernel.layout["kernel_entry"][0])
        has_booted = pc_before >= 0x10000 and pc_before not in firmware
        return pc == self.kernel.layout["trap_vector"][0] or (has_booted and pc in firmware)

    def step(self, thread_id: int, shown: Optional[Registers]) -> Event:
        """Has the thread carry out one instruction of its own. If gdb was shown an outer call in
        place of its true registers, that instruction is the whole of the call."""
        if shown and not self.unfinished:
            pc = shown[PC] or 0
            self.unfinished = Goal(thread_id, (pc, pc + SHORTEST_CALL), shown[SP])
        while True:
            thread = self.kernel.find(thread_id)
            goal = self.unfinished
            if not thread:
                return self.run()
            if goal and goal.thread_id == thread_id:
                event = Event(thread) if self.has_reached(thread, goal) else self.run(goal)
                if not self.has_reached(event.thread, goal):
                    return event
                self.unfinished = None
                if self.kernel.registers(event.thread)[PC] != goal.addresses[0]:
                    return event  # The system call is done. Any other instruction is tried again.
            elif thread.hart is None:
                registers = self.kernel.registers(thread)
                self.unfinished = Goal(thread_id, (registers[PC] or 0,), None)
            elif outcome := self.step_hart(thread, thread.hart):
                return outcome

    def step_hart(self, thread: Thread, hart: int) -> Optional[Event]:
        """None if the instruction is not over."""
        if first_ready([self.gdb], 0):
            self.gdb.receive()
            return Event(thread, SIGINT)
        self.steps_taken += 1
        is_others_turn = self.steps_taken > PATIENCE and self.steps_taken % STEPS_BETWEEN_TURNS == 0
        if is_others_turn and (event := self.give_others_a_turn(hart)):
            return event

        before = self.machine.registers(hart)
        self.machine.begin_step(hart, allow_interrupts=is_others_turn)
        stop = self.machine.await_stop(STEP_SECONDS)
        after = self.machine.registers(hart)
        if self.has_trapped(before[PC], after[PC]):
            self.unfinished = Goal(thread.id, (before[PC], before[PC] + ECALL_SIZE), before[SP])
            return None
        # On a busy host QEMU can also call a step done that it has not begun. gdb would then
        # take it for a second hit of the breakpoint that it is stepping over.
        if after == before and not self.kernel.jumps_to_itself(thread, after[PC]):
            self.steps_taken = PATIENCE + STEPS_BETWEEN_TURNS - 1  # Only an interrupt will help.
            if self.kernel.is_asleep(thread, after[PC]):
                self.lone_hart = None  # It may have to come from another hart.
            return None
        if after[PC] == self.switch_place:
            return self.switched(hart)
        return Event(thread, SIGTRAP, stop.watch)
