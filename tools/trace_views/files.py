"""Writes the views of a trace, and says so."""

import json
import sys
from pathlib import Path
from typing import Optional

from trace_views import history, perfetto, picture
from trace_views.saved import Trace


def write_views(trace: Trace, stem: Path, window: Optional[tuple[int, int]] = None) -> None:
    spans = history.spans_of(trace)
    stem.with_suffix(".json").write_text(json.dumps(perfetto.document(trace, spans)) + "\n")
    stem.with_suffix(".svg").write_text(picture.draw(trace, spans, window), encoding="utf-8")
    if trace.lost:
        print(f"turnstile: {trace.overflow_note()} (EVENTS sets how many are kept)",
              file=sys.stderr)
    print(f"turnstile: wrote {stem.with_suffix('.svg')}, and {stem.with_suffix('.json')} "
          "for ui.perfetto.dev", file=sys.stderr)
