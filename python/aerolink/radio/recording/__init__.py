"""Recordings of samples. We write SigMF, and read that, its archives and collections, and raw files."""

from .reader import Recording
from .writer import RecordingWriter

__all__ = ["Recording", "RecordingWriter"]
