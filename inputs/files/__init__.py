"""Pair, formation and monitor files, as frozen records."""
