"""Packages the code with the models, logs and examples beside it, and compiles the hot modules.

Compiling is an option, never a need: it is left out of an editable install, where a stale
extension would hide an edit, with DRIVER_AGENT_PURE=1, and wherever there is no working compiler.
"""

import os
import sys
from pathlib import Path

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError

SHIPPED = {
    "driver_agent.models": "models",
    "driver_lab.logs": "logs",
    "driver_lab.examples": "examples",
}
HOT = [
    "driver_agent/beliefs/*.py",
    "driver_agent/drivers/*.py",
    "driver_agent/manoeuvres/*.py",
    "driver_agent/timekeeping/*.py",
    *(f"driver_agent/{name}.py" for name in ("checks", "draws", "plan", "railway", "safety")),
    *(f"driver_agent/{name}.py" for name in ("rules", "styles", "switchboard", "trees")),
    "driver_agent/formula.py",
    "rail_sim/hosts/builtin/**/*.py",
    *(f"rail_sim/hosts/{name}.py" for name in ("atp", "logbook")),
    *(f"rail_sim/signalling/{name}.py" for name in ("arbiter", "interlocking", "occupant")),
    *(f"rail_sim/signalling/{name}.py" for name in ("closures", "order", "schedule", "search")),
    *(f"rail_sim/signalling/{name}.py" for name in ("lock_ins", "witness")),
    *(f"rail_sim/network/{name}.py" for name in ("costs", "footprint", "goals", "lanes")),
    *(f"rail_sim/network/{name}.py" for name in ("moves", "router")),
    *(f"rail_sim/layout/legs/{name}.py" for name in ("leg", "marks")),
    *(f"rail_sim/hosts/sumo/{name}.py" for name in ("motion", "signals", "train")),
    *(f"rail_sim/layout/{name}.py" for name in ("braking", "profile", "signalling", "vehicle")),
    "rail_sim/layout/stint.py",
]


class BuildIfPossible(build_ext):
    def run(self) -> None:
        try:
            super().run()
        except (BaseError, CCompilerError, OSError) as error:
            # The extensions need one another, so it is all of them or none.
            for output in self.get_outputs():
                Path(output).unlink(missing_ok=True)
            self.extensions = []
            self.warn(f"installing uncompiled, which is slower: {error}")


def extensions() -> list[Extension]:
    wanted = {"bdist_wheel", "build_ext"} & set(sys.argv) and sys.implementation.name == "cpython"
    if not wanted or os.environ.get("DRIVER_AGENT_PURE"):
        return []
    from mypyc.build import mypycify

    paths = [str(path) for each in HOT for path in sorted(Path().glob(each))]
    modules = [path for path in paths if not path.endswith("__init__.py")]
    # Only these modules' types matter here, and the build has few of the others' dependencies.
    options = ["--config-file=", "--follow-imports=silent", "--ignore-missing-imports"]
    compiled = mypycify([*options, *modules], opt_level="2", group_name="driver_agent.compiled")
    for extension in compiled:
        if os.name == "posix":  # a fused multiply-add would round differently from Python
            extension.extra_compile_args = [*extension.extra_compile_args, "-ffp-contract=off"]
            extension.extra_compile_args.append("-g0")  # debugging symbols only slow the build
        if sys.platform == "linux":
            extension.extra_compile_args.append("-fno-plt")  # most calls go into the interpreter
    return compiled


setup(
    packages=[
        *find_packages(include=["driver_agent*", "driver_lab*", "fitting*", "rail_*"]),
        *SHIPPED,
    ],
    package_dir=SHIPPED,
    package_data={
        "": ["py.typed", "**/*.[ch]", "**/*.css", "**/*.html", "**/*.js", "**/*.json"],
        "driver_lab.logs": ["**/*"],
        "driver_lab.examples": ["**/*"],
    },
    exclude_package_data={"": ["**/__pycache__/*"]},
    ext_modules=extensions(),
    cmdclass={"build_ext": BuildIfPossible},
)
