"""Adaptive coding and modulation: modcods, tables, policies and table design."""
