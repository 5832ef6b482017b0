"""The command says when it runs without the compiled kernels, and why."""

import os
import subprocess
import sys
from importlib.machinery import EXTENSION_SUFFIXES

import pytest

import workbench as wb
from workbench import cli, kernels


@pytest.mark.parametrize("compiled", [True, False])
def test_the_version_says_how_to_get_missing_kernels(compiled, monkeypatch, capsys):
    monkeypatch.setattr(kernels, "COMPILED", compiled)
    monkeypatch.setattr(kernels, "SWITCHED_OFF", False)
    with pytest.raises(SystemExit, match="0"):
        cli.main(["--version"])
    out, err = capsys.readouterr()
    assert out == f"workbench {wb.__version__}\n"
    assert err == "" if compiled else "install a C compiler" in err


def test_the_environment_switches_the_kernels_off():
    run = subprocess.run(
        [sys.executable, "-m", "workbench", "--version"],
        env={**os.environ, "WORKBENCH_KERNELS": "0"},
        capture_output=True,
        text=True,
        check=True,
    )
    assert "WORKBENCH_KERNELS=0" in run.stderr


def test_the_kernels_are_all_or_nothing():
    binary = EXTENSION_SUFFIXES[0]
    assert kernels._all_built(["a.pyx", "b.pyx", "a" + binary, "b" + binary])
    assert not kernels._all_built(["a.pyx", "b.pyx", "a" + binary])
    assert not kernels._all_built(["a.pyx", "a.cpython-27-other.so"])
    assert not kernels._all_built([])
