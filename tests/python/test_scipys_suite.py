"""Runs the test_ivp.py that is installed with SciPy."""

import os
import re
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent


def failures(way, tmp_path):
    command = [sys.executable, "-m", "pytest", "-q", "-rf", "--tb=no", "-p", "in_scipys_place"]
    report = subprocess.run(
        [*command, "--pyargs", "scipy.integrate._ivp.tests.test_ivp"],
        env=os.environ | {"RIDC_WAY": way, "PYTHONPATH": str(HERE)},
        cwd=tmp_path,
        capture_output=True,
        text=True,
    ).stdout
    assert int(re.search(r"(\d+) passed", report)[1]) >= 52
    return set(re.findall(r"^FAILED .*::(\w+)", report, re.M))


def test_just_the_documented_tests_fail(tmp_path):
    documented = re.findall(r"`(test_\w+)`", (HERE.parents[1] / "docs/python.md").read_text())
    assert failures("function", tmp_path) | failures("method", tmp_path) == set(documented)
