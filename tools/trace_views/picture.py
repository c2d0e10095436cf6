"""A standalone SVG: a lane for each thread, the most urgent on top, and a legend."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple, Optional
from xml.sax.saxutils import escape

from trace_views.history import BLOCKED, READY, RUNNING, Span, Status, describe
from trace_views.saved import Event, Trace

WIDTH, LEFT, RIGHT, TOP = 1100, 130, 1080, 62
HEADING_HEIGHT, LANE_HEIGHT, BAR_HEIGHT, FOOT_HEIGHT = 28, 56, 24, 104
MAX_HEADINGS, MAX_ARROWS = 8, 150
INK, FAINT, RULE = "#1c2430", "#5a6573", "#dde2e8"


class Look(NamedTuple):
    fill: str
    ink: str
    legend: str


# These stay apart for colour-blind readers, and each bar that has room also says what it is.
RUNS = Look("#1f6fb8", "white", "running")
BOOSTED = Look("#f2b01e", INK, "running at a boosted priority")
WANTS_HART = Look("#c5def5", INK, "ready, but has no hart")
WANTS_MUTEX = Look("#c9ced6", INK, "waits for a mutex")
HELD_UP = Look("#c4281c", "white", "priority inversion: a less urgent thread runs")
WAITS = Look("#f1f3f5", FAINT, "other wait")


def look_of(status: Status) -> Look:
    if status.state == RUNNING:
        return BOOSTED if status.is_boosted else RUNS
    if status.state == READY:
        return WANTS_HART
    if status.held_up_by:
        return HELD_UP
    return WANTS_MUTEX if status.wait.startswith("mutex ") else WAITS


def text_width(text: str, size: int) -> float:
    return sum(0.68 if c.isupper() else 0.56 if c < "\u1100" else 1 for c in text) * size


def fitted(text: str, room: float, size: int) -> str:
    while len(text) > 1 and text_width(text, size) > room:
        text = text[:-2] + "\u2026"
    return text


def label(x: float, y: float, text: str, size: int = 12, fill: str = INK, more: str = "") -> str:
    return (f'<text x="{x:.1f}" y="{y:.1f}" font-size="{size}" fill="{fill}" {more}>'
            f"{escape(text)}</text>")


def line(x: float, top: float, bottom: float, stroke: str, more: str = "") -> str:
    return f'<path d="M{x:.1f} {top:.1f}V{bottom:.1f}" stroke="{stroke}" {more}/>'


def box(x: float, y: float, width: float, height: float, fill: str, tip: str = "") -> str:
    return (f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height}" fill="{fill}">'
            f"{f'<title>{escape(tip)}</title>' if tip else ''}</rect>")


class Picture:
    def __init__(self, trace: Trace, spans: dict[int, list[Span]],
                 window: Optional[tuple[int, int]]) -> None:
        self.trace = trace
        # The kernel's standing threads, such as the shell's, mostly just wait.
        shown = {event.thread for event in trace.events if event.kind == "start" or (
            event.kind == "run" and (trace.lost or trace.process_of.get(event.thread) != 0))}
        self.spans = {thread: own for thread, own in spans.items()
                      if thread in shown and thread != trace.tracer} or spans
        self.headings = self.find_headings()
        self.start, self.end = window or self.natural_window()
        self.headings = [mark for mark in self.headings if mark.time < self.end]
        lanes = [thread for thread in self.spans if self.visible(thread)]
        lanes.sort(key=lambda thread: (-self.base_priority(thread), thread))
        self.top = TOP + (HEADING_HEIGHT if self.headings else 0)
        self.bar_tops = {thread: self.top + 22 + place * LANE_HEIGHT
                         for place, thread in enumerate(lanes)}
        self.bottom = self.top + len(lanes) * LANE_HEIGHT + 4

    def find_headings(self) -> list[Event]:
        """A few marks by the main thread of a threaded program divide its run into acts."""
        marks = [event for event in self.trace.events if event.kind == "mark"
                 and self.trace.process_of.get(event.thread) == event.thread]
        is_one_program = len(set(self.trace.process_of.values()) - {0}) == 1
        are_headings = is_one_program and len(self.spans) > 1 and len(marks) <= MAX_HEADINGS
        return marks if are_headings else []

    def natural_window(self) -> tuple[int, int]:
        """All of the run; or with headings, from the first until the other threads are done."""
        start = min((own[0].start for own in self.spans.values()), default=0)
        end = max((own[-1].end for own in self.spans.values()), default=0)
        if self.headings:
            others = max(own[-1].end for thread, own in self.spans.items()
                         if thread != self.headings[0].thread)
            start = self.headings[0].time
            end = others if others > self.headings[-1].time else end
        return start, max(end, start + 1000)

    def visible(self, thread: int) -> list[Span]:
        return [Span(max(start, self.start), min(end, self.end), status)
                for start, end, status in self.spans[thread]
                if end > self.start and start < self.end]

    def base_priority(self, thread: int) -> int:
        """The one that it had for longest."""
        times: dict[int, int] = {}
        for start, end, status in self.visible(thread):
            times[status.base_priority] = times.get(status.base_priority, 0) + end - start
        return max(times, key=times.__getitem__)

    def x(self, time: int) -> float:
        return LEFT + (RIGHT - LEFT) * (time - self.start) / (self.end - self.start)

    def events(self, kind: str) -> list[Event]:
        return [event for event in self.trace.events if event.kind == kind
                and event.thread in self.bar_tops and self.start <= event.time <= self.end]

    def axis(self) -> Iterator[str]:
        steps = (digit * 10 ** power for power in itertools.count(2) for digit in (1, 2, 5))
        step = next(step for step in steps if (self.end - self.start) / step <= 12)
        for time in range(-(-self.start // step) * step, self.end + 1, step):
            yield line(self.x(time), self.top, self.bottom, RULE)
            yield label(self.x(time), self.bottom + 16, f"{time / 1e6:.10g} ms", 11, FAINT,
                        'text-anchor="middle"')

    def acts(self) -> Iterator[str]:
        ends = [mark.time for mark in self.headings[1:]] + [self.end]
        for mark, end in zip(self.headings, ends):
            if end > self.start:
                left = self.x(max(mark.time, self.start))
                yield line(left, TOP, self.bottom, INK, 'stroke-width="1.5"')
                yield label(left + 8, TOP + 17, fitted(mark.text, self.x(end) - left - 12, 17), 16,
                            INK, 'font-weight="bold"')

    def captions(self, status: Status) -> list[str]:
        """From the fullest to the shortest."""
        if status.held_up_by:
            return [f"held up by {self.trace.label(status.held_up_by)}", "held up"]
        if status.state == BLOCKED and status.owner:
            return [f"waits for {self.trace.label(status.owner)}", "waits"]
        if status.state == BLOCKED:
            return [status.wait, status.wait.partition(" ")[2]]
        if status.state == RUNNING and status.is_boosted:
            return [f"boosted to {status.priority}", f"at {status.priority}"]
        return [status.state]

    def bars(self, thread: int) -> Iterator[str]:
        top = self.bar_tops[thread]
        on_top = []  # A run that is too short to see is widened, and must not be painted over.
        drawn: dict[Look, float] = {}
        for _, group in itertools.groupby(self.visible(thread),
                                          lambda span: describe(self.trace, span.status)):
            spans = list(group)
            start, end, status = spans[0].start, spans[-1].end, spans[0].status
            left, width, look = self.x(start), self.x(end) - self.x(start), look_of(status)
            if left + width < drawn.get(look, 0):
                continue  # Thousands of switches to a pixel need not make a huge file.
            drawn[look] = left + max(width, 0.6)
            place = f" on hart {status.hart}" if status.state == RUNNING else ""
            tip = f"{describe(self.trace, status)}{place}, for {(end - start) / 1e6:.3f} ms"
            shape = box(left, top, max(width, 0.6), BAR_HEIGHT, look.fill, tip)
            for caption in self.captions(status):
                if caption and text_width(caption, 12) < width - 4:
                    shape += label(left + width / 2, top + 16, caption, 12, look.ink,
                                   'text-anchor="middle" pointer-events="none"')
                    break
            if status.state == RUNNING:
                on_top.append(shape)
            else:
                yield shape
        yield from on_top

    def lane_names(self) -> Iterator[str]:
        processes = {self.trace.process_of.get(thread) for thread in self.bar_tops}
        for thread, top in self.bar_tops.items():
            detail = f"priority {self.base_priority(thread)}"
            if len(processes) > 1 and self.trace.process_of.get(thread):
                detail = f"pid {self.trace.process_of[thread]}, {detail}"
            yield label(LEFT - 10, top + 10, fitted(self.trace.label(thread), LEFT - 14, 15), 14,
                        INK, 'text-anchor="end" font-weight="bold"')
            yield label(LEFT - 10, top + 25, detail, 11, FAINT, 'text-anchor="end"')

    def marks(self) -> Iterator[str]:
        marks = [mark for mark in self.events("mark") if mark not in self.headings]
        marks.sort(key=lambda mark: mark.thread)
        for mark, following in zip(marks, [*marks[1:], None]):
            x, top = self.x(mark.time), self.bar_tops[mark.thread]
            limit: float = WIDTH
            if following and following.thread == mark.thread:
                limit = self.x(following.time)
            yield (f'<path d="M{x:.1f} {top}l-4 -7h8z" fill="{INK}">'
                   f"<title>{escape(mark.text)}</title></path>")
            if limit - x > 40:
                yield label(x + 6, top - 5, fitted(mark.text, limit - x - 10, 11), 11)

    def arrows(self) -> Iterator[str]:
        wakes = [wake for wake in self.events("wake") if wake.other in self.bar_tops]
        for wake in wakes if len(wakes) <= MAX_ARROWS else []:
            source, target = self.bar_tops[wake.other], self.bar_tops[wake.thread]
            is_down = source < target
            ends = (source + BAR_HEIGHT, target) if is_down else (source, target + BAR_HEIGHT)
            yield line(self.x(wake.time), *ends, FAINT, 'opacity="0.7" marker-end="url(#arrow)"')

    def legend(self) -> Iterator[str]:
        for row, looks in enumerate([(RUNS, BOOSTED, WANTS_HART), (WANTS_MUTEX, HELD_UP, WAITS)]):
            y = self.bottom + 48 + 22 * row
            for x, look in zip((LEFT, LEFT + 170, LEFT + 500), looks):
                yield box(x, y - 11, 22, 14, look.fill) + label(x + 28, y, look.legend)
        x, y = LEFT + 730, self.bottom + 48
        yield line(x + 8, y + 3, y - 12, FAINT, 'marker-end="url(#arrow)"')
        yield label(x + 22, y, "one thread wakes another")
        yield f'<path d="M{x + 8} {y + 21}l-4 -7h8z" fill="{INK}"/>'
        yield label(x + 22, y + 22, "the program's own mark")

    def title(self) -> Iterator[str]:
        yield label(16, 26, fitted(self.trace.command or "trace", WIDTH - 32, 19), 18, INK,
                    'font-weight="bold"')
        note = "Time runs to the right. The most urgent thread is on top."
        if len(self.events("wake")) > MAX_ARROWS:
            note += " There are too many wake-ups to draw; trace.json has them."
        if self.trace.lost:
            note += f" Buffer {self.trace.overflow_note()}."
        yield label(16, 45, note, 12, FAINT)


def draw(trace: Trace, spans: dict[int, list[Span]], window: Optional[tuple[int, int]]) -> str:
    """`window` is the nanoseconds to show."""
    picture = Picture(trace, spans, window)
    height = picture.bottom + FOOT_HEIGHT - 16
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" '
        f'viewBox="0 0 {WIDTH} {height}" font-family="Helvetica, Arial, sans-serif">',
        '<marker id="arrow" markerWidth="7" markerHeight="7" refX="7" refY="3.5" orient="auto">'
        f'<path d="M0 0L7 3.5L0 7z" fill="{FAINT}"/></marker>',
        box(0, 0, WIDTH, height, "white"), *picture.title(), *picture.axis(),
        *(shape for thread in picture.bar_tops for shape in picture.bars(thread)),
        *picture.arrows(), *picture.acts(), *picture.marks(), *picture.lane_names(),
        *picture.legend(), "</svg>", ""])
