"""Conjunction Data Messages."""
