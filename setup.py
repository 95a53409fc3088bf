"""Builds the C core into the package. Everything else is in pyproject.toml."""

from setuptools import setup

setup(cffi_modules=["c_kernels/cffi_build.py:builder"])
