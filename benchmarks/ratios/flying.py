"""Runs, logs and ephemerides."""

from .job import Job

JOBS: list[Job] = []
