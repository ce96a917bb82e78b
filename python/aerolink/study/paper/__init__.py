"""Reproduces the tables and figures of Zhang, Chen, Maunder, Zhang and Hanzo (IEEE JSAC, 2018)."""
