"""Replaceable algorithms: what they are given, how they are registered and loaded, and how they reach workers."""
