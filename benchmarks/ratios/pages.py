"""Pages and tables."""

from .job import Job

JOBS: list[Job] = []
