"""The simulated air between two nodes, as a program of its own, and the virtual radio that joins it."""
