"""Runs the test_ivp.py that is installed with SciPy."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent


@pytest.mark.parametrize("way", ["function", "method"])
def test_only_the_documented_tests_fail(way, tmp_path):
    command = [sys.executable, "-m", "pytest", "-q", "-rf", "--tb=no", "-p", "in_scipys_place"]
    report = subprocess.run(
        [*command, "--pyargs", "scipy.integrate._ivp.tests.test_ivp"],
        env=os.environ | {"RIDC_WAY": way, "PYTHONPATH": str(HERE)},
        cwd=tmp_path,
        capture_output=True,
        text=True,
    ).stdout
    documented = re.findall(r"`(test_\w+)`", (HERE.parents[1] / "docs/python.md").read_text())
    assert set(re.findall(r"^FAILED .*::(\w+)", report, re.M)) <= set(documented)
    assert int(re.search(r"(\d+) passed", report)[1]) >= 52
