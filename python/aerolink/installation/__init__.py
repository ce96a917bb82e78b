"""Finds out what is installed, and makes Companion find us."""
