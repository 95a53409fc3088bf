"""The ground reference, conjunctions and Monte Carlo."""

from .job import Job

JOBS: list[Job] = []
