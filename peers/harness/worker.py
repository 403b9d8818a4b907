"""Runs one topic's workloads, in a process of its own so that peers do not disturb each other."""

import contextlib
import fnmatch
import gc
import importlib
import json
import re
import resource
import statistics
import sys
import tempfile
import traceback
from pathlib import Path
from typing import Any

from harness import MissingData, Setup, Trial, Workload


def forget_peak() -> None:
    gc.collect()
    with contextlib.suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")


def own_peak() -> int:
    """The peak memory of this process: on Linux, since forget_peak."""
    with contextlib.suppress(OSError):
        if found := re.search(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text()):
            return int(found[1]) * 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def summary(trials: list[Trial], peaks: list[int | None]) -> dict[str, Any]:
    return {
        "seconds": statistics.median(trial.seconds / trial.share for trial in trials),
        "peak_bytes": max((peak for peak in peaks if peak is not None), default=None),
        "share": trials[0].share,
    }


def measure(workload: Workload, setup: Setup) -> dict[str, Any]:
    """Run the sides in turn, so that a change in the machine's load falls on both."""
    contest = workload.prepare(setup)
    ours: list[Trial] = []
    theirs: list[Trial] = []
    peaks: list[int | None] = []
    for _ in range(1 if setup.quick else workload.repeats):
        ours.append(contest.ours())
        if contest.peer:
            forget_peak()
            theirs.append(contest.peer())
            peaks.append(theirs[-1].peak_bytes or own_peak())
        note = contest.check(ours[-1].answer, theirs[-1].answer if theirs else None)
    result: dict[str, Any] = {"status": "ok", "note": note, "ours": summary(ours, [trial.peak_bytes for trial in ours])}
    if theirs:
        ratios = [(b.seconds / b.share) / (a.seconds / a.share) for a, b in zip(ours, theirs, strict=True)]
        result |= {"theirs": summary(theirs, peaks), "ratios": ratios, "ratio": statistics.median(ratios)}
    return result


def run_topic(topic: str, patterns: list[str], quick: bool, cores: int) -> list[dict[str, Any]]:
    results = []
    for workload in importlib.import_module(f"workloads.{topic}").WORKLOADS:
        if not any(fnmatch.fnmatch(workload.name, pattern) for pattern in patterns):
            continue
        if quick and not workload.quick and workload.name not in patterns:
            continue
        name = f"{topic}/{workload.name}"
        print(name, file=sys.stderr, flush=True)
        result = {"name": name, "title": workload.title, "peer": workload.peer, "goal": workload.goal}
        try:
            with tempfile.TemporaryDirectory(prefix="qplumb-bench-") as folder:
                result |= measure(workload, Setup(quick, cores, Path(folder)))
        except MissingData as missing:
            result |= {"status": "skipped", "note": str(missing)}
        except Exception as error:
            traceback.print_exc()
            status = "answers differ" if isinstance(error, AssertionError) else "failed"
            result |= {"status": status, "note": str(error).strip().partition("\n")[0]}
        results.append(result)
    return results


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(json.dumps(run_topic(**json.loads(sys.argv[2]))))
