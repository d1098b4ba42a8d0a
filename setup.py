"""What pyproject.toml cannot state."""

from setuptools import find_packages, setup

setup(packages=[*find_packages(include=["sgsym*"]), "sgsym.generated", "sgsym.tables", "sgsym.templates"])
