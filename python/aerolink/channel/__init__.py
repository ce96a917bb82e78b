"""The simulated air: link budget, Rician fading, interference and radio impairments."""
