"""Times qplumb beside its fastest peers, on the same cores and circuits, and checks that the answers agree."""

import argparse
import contextlib
import json
import os
import platform
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from harness.paths import ROOT, binary
from harness.table import markdown

TOPICS = sorted(path.stem for path in (ROOT / "peers" / "workloads").glob("[a-z]*.py"))
THREAD_VARIABLES = ["GOMAXPROCS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS", "NUMBA_NUM_THREADS"]


def confine(cores: int | None) -> int:
    """Keep this process and its children to some cores, and return how many."""
    if sys.platform != "linux":
        return cores or os.cpu_count() or 1
    allowed = sorted(os.sched_getaffinity(0))[:cores]
    os.sched_setaffinity(0, allowed)
    return len(allowed)


def processor() -> str:
    with contextlib.suppress(OSError):
        if found := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            return found[1]
    return platform.machine()


def run_topic(topic: str, patterns: list[str], quick: bool, cores: int) -> list[dict[str, Any]]:
    env = os.environ | dict.fromkeys(THREAD_VARIABLES, str(cores)) | {"QPLUMB_BIN": str(binary())}
    request = json.dumps({"topic": topic, "patterns": patterns, "quick": quick, "cores": cores})
    with tempfile.NamedTemporaryFile("r") as results:
        # Whatever a peer prints must stay out of the table.
        done = subprocess.run([sys.executable, "-m", "harness.worker", results.name, request], env=env, stdout=2)
        if done.returncode == 0:
            return json.load(results)
    note = f"ended with code {done.returncode}"
    return [{"name": topic, "title": topic, "peer": "", "goal": None, "status": "failed", "note": note}]


def main() -> int:
    parser = argparse.ArgumentParser(prog="peers/bench", description=__doc__)
    parser.add_argument("workloads", nargs="*", metavar="TOPIC[/NAME]", help=f"default: all of {', '.join(TOPICS)}")
    parser.add_argument("--quick", action="store_true", help="run smaller workloads once each, in about a minute")
    parser.add_argument("--json", action="store_true", help="print JSON instead of a Markdown table")
    parser.add_argument("--cores", type=int, help="how many cores each side gets (default: all)")
    options = parser.parse_args()
    if options.cores is not None and options.cores < 1:
        parser.error("--cores must be at least 1")
    chosen: dict[str, list[str]] = {}
    for request in options.workloads or TOPICS:
        topic, _, pattern = request.partition("/")
        if topic not in TOPICS:
            parser.error(f"there is no topic {topic!r}; choose from {', '.join(TOPICS)}")
        chosen.setdefault(topic, []).append(pattern or "*")

    cores = confine(options.cores)
    results = [row for topic, patterns in chosen.items() for row in run_topic(topic, patterns, options.quick, cores)]
    if not results:
        parser.error("no workload has such a name")
    if options.json:
        report = {"version": 1, "processor": processor(), "cores": cores, "quick": options.quick, "workloads": results}
        print(json.dumps(report, indent=2))
    else:
        print(f"{processor()}, {cores} core{'s' * (cores > 1)}{', quick sizes' * options.quick}.\n")
        print(markdown(results))
    return int(any(result["status"] not in ("ok", "skipped") for result in results))


if __name__ == "__main__":
    sys.exit(main())
