"""Fixtures for the tests that drive the built program as a user would."""

import os

import pytest

pytest.register_assert_rewrite("driver")
from driver import Program  # noqa: E402


def pytest_sessionfinish(session):
    """Under CI=true a skipped test is a failure, since it checked nothing."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("CI") == "true" and reporter.stats.get("skipped"):
        reporter.write_line("\nCI=true allows no skipped test", red=True)
        session.exitstatus = session.exitstatus or pytest.ExitCode.TESTS_FAILED


@pytest.fixture
def program(tmp_path):
    with Program(tmp_path) as program:
        yield program
