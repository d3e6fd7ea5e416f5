"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

Logs = Annotated[
    list[Path], Argument(metavar="LOG...", help="Log files, or folders or archives of them.")
]
OutFolder = Annotated[Path, Option("--out", metavar="DIR", help="The folder for the results.")]
OutFile = Annotated[Path, Option("--out", metavar="FILE", help="The file to write.")]
ModelFile = Annotated[
    str, Option("--model", metavar="FILE", help="A model file, or the name of one that ships.")
]
DriverName = Annotated[
    str, Option("--driver", metavar="NAME", help="agent, tielman, flat-out or paced.")
]
Seed = Annotated[int, Option("--seed", help="The same seed gives the same results.")]
Replications = Annotated[int, Option("--replications", min=1, help="How often to run it.")]
Jobs = Annotated[int, Option("--jobs", min=1, help="How many processes to use.")]
Strict = Annotated[bool, Option("--strict", help="Stop at a broken log instead of skipping it.")]
Preset = Annotated[
    str | None,
    Option("--preset", metavar="NAME", help="Settings from the thesis's Table 6.6, such as AU."),
]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Send the work to a Dask cluster.")
]
