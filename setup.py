"""The project is described in pyproject.toml. This only gives each build a fresh folder."""

from tempfile import TemporaryDirectory

from setuptools import setup

# setuptools installs all that it finds in build/, also the modules that have since been deleted.
with TemporaryDirectory() as folder:
    setup(options={"build": {"build_base": folder}})
