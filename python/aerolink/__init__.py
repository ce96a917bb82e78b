"""A broadband air-to-air MIMO-OFDM link for GNU Radio."""

__version__ = "0.1.0"
