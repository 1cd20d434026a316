"""Which family and which terms the model has."""
