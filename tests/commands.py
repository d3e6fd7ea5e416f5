"""Runs `driver-agent` in this process, which spares each call the loading of the libraries."""

import io
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple
from unittest.mock import patch

import pytest

from driver_lab.cli import main


class Done(NamedTuple):
    status: int
    out: str
    err: str


def driver_agent(*arguments):
    out, err = io.StringIO(), io.StringIO()
    argv = patch("sys.argv", ["driver-agent", *map(str, arguments)])
    with argv, redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as ended:
        main()
    return Done(ended.value.code, out.getvalue(), err.getvalue())
