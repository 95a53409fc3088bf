"""Checks that a log's successive estimates obey the dynamics, and says why they may not."""
