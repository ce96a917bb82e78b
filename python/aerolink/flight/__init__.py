"""Flight tracks, their geometry, and passes flown along them."""
