"""Datagrams and files as the payload of frames."""
