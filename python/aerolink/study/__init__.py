"""Sweeps, statistics, result files, plots and reports."""
