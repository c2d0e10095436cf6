"""Expected output that names source lines by the `// @tag` comments of tests/programs/."""

import re
import textwrap

from harness import ROOT


def expand(program, text):
    """Dedents the text, and turns each @tag into "program.c:LINE"."""
    source = (ROOT / "tests/programs" / f"{program}.c").read_text().splitlines()
    lines = {found[1]: number for number, line in enumerate(source, 1)
             if (found := re.search(r"// @(\w+)$", line))}
    return re.sub(r"@(\w+)", lambda tag: f"{program}.c:{lines[tag[1]]}",
                  textwrap.dedent(text).strip())


def reports(run, program, scenarios, opening, **options):
    """Runs the scenarios in one boot. Gives what follows each `opening`, and the last status."""
    result = run("; ".join(f"{program} {scenario}" for scenario in scenarios), **options)
    assert max(map(len, result.output.splitlines())) <= 80
    before, *found = result.output.split(opening)
    assert (before, len(found)) == ("", len(scenarios))
    return dict(zip(scenarios, (report.strip() for report in found))), result.status
