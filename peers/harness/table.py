"""Writes results as a Markdown table."""

from typing import Any

COLUMNS = ["Workload", "Peer", "qplumb", "Peer's time", "Ratio (range)", "Goal", "Peak memory, ours / peer's", "Check"]


def rounded(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:.3g}"


def duration(side: dict[str, Any] | None) -> str:
    if side is None:
        return ""
    seconds = side["seconds"]
    text = f"{rounded(seconds)} s" if seconds >= 1 else f"{rounded(seconds * 1000)} ms"
    return text if side["share"] == 1 else f"{text} (scaled from {side['share'] * 100:.2g}% of the work)"


def memory(side: dict[str, Any] | None) -> str:
    return f"{side['peak_bytes'] / 2**20:.0f} MiB" if side and side["peak_bytes"] else "–"


def cells(result: dict[str, Any]) -> list[str]:
    goal = f"{result['goal']:g}×" if result["goal"] else ""
    if result["status"] != "ok":
        return [result["title"], result["peer"], "", "", "", goal, "", f"**{result['status']}**: {result['note']}"]
    ours, theirs, ratio = result["ours"], result.get("theirs"), ""
    if theirs:
        ratio = f"{rounded(result['ratio'])}×"
        if len(ratios := result["ratios"]) > 1:
            ratio += f" ({rounded(min(ratios))}–{rounded(max(ratios))})"
        if goal:
            goal += ", met" if result["ratio"] >= result["goal"] else ", **missed**"
    peaks = f"{memory(ours)} / {memory(theirs)}"
    return [result["title"], result["peer"], duration(ours), duration(theirs), ratio, goal, peaks, result["note"]]


def markdown(results: list[dict[str, Any]]) -> str:
    rows = [COLUMNS, ["---"] * len(COLUMNS), *map(cells, results)]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in rows)
