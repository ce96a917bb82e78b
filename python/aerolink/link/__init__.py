"""The stages of the link put together, with no scheduler."""
