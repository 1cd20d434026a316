"""What the user gets: the fit, its predictions and its answers."""
