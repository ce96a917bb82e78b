"""Adaptive coding and modulation: tables, and the controller that gives each frame its mode."""
