"""The benchmark's own arithmetic."""

from pathlib import Path

import pytest

from harness import Contest, Setup, Trial, Workload
from harness.table import markdown
from harness.worker import measure


def agree(ours: int, theirs: int) -> str:
    assert ours == theirs
    return "equal"


def test_ratio_is_the_median_of_the_pairs(tmp_path: Path) -> None:
    peer_times = iter([1.0, 9.0, 2.0])
    contest = Contest(lambda: Trial(2.0, 7), lambda: Trial(next(peer_times), 7, share=0.1), agree)
    result = measure(Workload("w", "W", "P", 20, lambda _: contest), Setup(False, 1, tmp_path))
    assert result["ratios"] == [5, 45, 10]
    row = markdown([result | {"title": "W", "peer": "P", "goal": 20}])
    assert "| 20 s (scaled from 10% of the work) | 10× (5–45) | 20×, **missed** |" in row


def test_different_answers_give_no_ratio(tmp_path: Path) -> None:
    contest = Contest(lambda: Trial(1.0, 7), lambda: Trial(1.0, 8), agree)
    with pytest.raises(AssertionError):
        measure(Workload("w", "W", "P", None, lambda _: contest), Setup(True, 1, tmp_path))
