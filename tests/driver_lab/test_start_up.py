import subprocess
import sys

STACK = {"numpy", "pandas", "scipy", "sklearn", "matplotlib", "joblib"}


def test_help_answers_without_the_scientific_stack():
    command = [sys.executable, "-X", "importtime", "-m", "driver_lab", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert "simulate" in done.stdout
    assert loaded & STACK == set()
