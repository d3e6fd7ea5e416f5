"""Packages the code together with the models, logs and examples that lie beside it."""

from setuptools import find_packages, setup

SHIPPED = {
    "driver_agent.models": "models",
    "driver_lab.logs": "logs",
    "driver_lab.examples": "examples",
}

setup(
    packages=[*find_packages(include=["driver_agent*", "driver_lab*", "fitting*"]), *SHIPPED],
    package_dir=SHIPPED,
    package_data={"": ["py.typed", "**/*.[ch]", "**/*.css", "**/*.html", "**/*.json", "**/*.toml"]}
    | {"driver_lab.logs": ["**/*"]},
)
