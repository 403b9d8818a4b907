"""Skips tests that need the shared data where it is absent."""

from collections.abc import Generator

import pytest

from harness import MissingData


def skipping() -> Generator[None, object, object]:
    try:
        return (yield)
    except MissingData as missing:
        raise pytest.skip.Exception(str(missing)) from None


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup() -> Generator[None, object, object]:
    return (yield from skipping())


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call() -> Generator[None, object, object]:
    return (yield from skipping())
