"""Predicts the SINR, and chooses modes from it."""
