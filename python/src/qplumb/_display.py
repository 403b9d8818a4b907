"""Progress and results as text, and as HTML for a notebook. All of the experiment's text is escaped."""

from __future__ import annotations

import base64
import re
import sys
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

MOST_FIGURES = 12

Rows = Sequence[Sequence[str]]


def printable(text: str) -> str:
    """Keep an experiment's text from steering a terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "\ufffd", text)


def text_table(rows: Rows) -> str:
    widths = [max(len(row[i]) for row in rows if i < len(row)) for i in range(max(map(len, rows), default=0))]
    return printable("\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows))


def html_table(rows: Rows) -> str:
    lines = [
        "<tr>" + "".join(f'<{tag} style="text-align:left">{escape(cell)}</{tag}>' for cell in row) + "</tr>"
        for i, row in enumerate(rows)
        for tag in ["td" if i else "th"]
    ]
    return f"<table>{''.join(lines)}</table>"


def _rows(summary: Mapping[str, Any]) -> Rows:
    return [*summary["Rows"], *([[f"and {summary['Omitted']} more"]] if summary["Omitted"] else [])]


def text_summary(summaries: Sequence[Mapping[str, Any]], notes: Sequence[str]) -> str:
    parts = [f"{s['Block']}  {s['Note']}".rstrip() + "\n" + text_table(_rows(s)) for s in summaries]
    return printable("\n\n".join([*parts, "\n".join(notes)]).strip())


def html_summary(summaries: Sequence[Mapping[str, Any]], notes: Sequence[str], figures: Mapping[str, str]) -> str:
    parts = [f"<p><b>{escape(s['Block'])}</b> {escape(s['Note'])}</p>{html_table(_rows(s))}" for s in summaries]
    parts.append(f"<p>{'<br>'.join(map(escape, notes))}</p>")
    results_first = sorted(figures, key=lambda name: not any(name.startswith(s["Block"]) for s in summaries))
    for name in results_first[:MOST_FIGURES]:
        data = base64.b64encode(figures[name].encode()).decode()
        source = f"data:image/svg+xml;base64,{data}"
        parts.append(f'<p><img alt="{escape(name)}" style="max-width:100%;background:white" src="{source}"></p>')
    if len(figures) > MOST_FIGURES:
        parts.append(f"<p>The report has {len(figures) - MOST_FIGURES} more figures.</p>")
    # The classes keep a notebook from reading dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


class Block:
    """The progress of a block's instances."""

    def __init__(self) -> None:
        self.fractions: dict[str, float] = {}
        self.statuses: dict[str, str] = {}
        self.note = ""

    def fraction(self) -> float:
        return sum(self.fractions.values()) / len(self.fractions)

    def finished(self) -> bool:
        return len(self.statuses) == len(self.fractions)

    def state(self) -> str:
        if not self.finished():
            return f"{self.fraction():.0%} {self.note}".strip()
        counts = Counter(self.statuses.values())
        return ", ".join(f"{count} {status}" if len(counts) > 1 else status for status, count in counts.items())


class Progress:
    """Hears a run's events. It shows a bar for each block in a notebook, and elsewhere lines on standard error."""

    def __init__(self, wanted: bool | None) -> None:
        self.notebook = in_notebook()
        self.shown = self.notebook or bool(sys.stderr and sys.stderr.isatty()) if wanted is None else wanted
        self.warnings: list[str] = []
        self.blocks: dict[str, Block] = {}
        self.handle: Any = None
        self.last = time.monotonic()

    def __enter__(self) -> Progress:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if self.handle:
            self.draw()
        if kind is KeyboardInterrupt:
            self.say("Interrupted. Finished work is kept, and the next run goes on from it.")

    def hear(self, event: str, data: Any) -> None:
        if event == "warning":
            self.warnings.append(data)
        elif event == "log":
            self.say(data)
        elif event == "started":
            self.blocks = {}
            for instance in data or []:
                self.blocks.setdefault(instance["Block"], Block()).fractions[instance["Address"]] = 0
            if self.shown and self.notebook:
                self.draw()
        elif event in ("progress", "finished") and self.shown:
            block = self.blocks[data["Block"]]
            block.fractions[data["Address"]] = data.get("Fraction", data.get("Status") in ("ran", "cached"))
            block.note = data.get("Note") or block.note
            if event == "finished":
                block.statuses[data["Address"]] = data["Status"]
            if block.finished() or time.monotonic() - self.last > (0.1 if self.notebook else 5):
                self.last = time.monotonic()
                if self.notebook:
                    self.draw()
                else:
                    self.say(f"{data['Block']}  {block.state()}")

    def say(self, message: str) -> None:
        if self.shown:
            print(printable(message), file=sys.stderr, flush=True)

    def draw(self) -> None:
        from IPython.display import display

        rows = "".join(
            f'<tr><td style="text-align:left">{escape(name)}</td>'
            f'<td><progress value="{block.fraction():.3f}"></progress></td>'
            f'<td style="text-align:left">{escape(block.state())}</td></tr>'
            for name, block in self.blocks.items()
        )
        text = text_table([[name, block.state()] for name, block in self.blocks.items()])
        bundle = {"text/html": f"<table>{rows}</table>", "text/plain": text}
        if self.handle:
            self.handle.update(bundle, raw=True)
        else:
            self.handle = display(bundle, raw=True, display_id=True)
