"""What a fitted model is, whatever its method: the contract, curves and model files."""
