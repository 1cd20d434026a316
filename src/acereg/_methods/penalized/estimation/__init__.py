"""The likelihood, its maximum, and the smoothing parameters."""
