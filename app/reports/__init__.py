"""The words, tables, plots and pages of a result."""
