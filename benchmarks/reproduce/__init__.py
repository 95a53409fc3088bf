"""Regenerates the papers' results as one page. Each section's module offers `section(quick)`."""
