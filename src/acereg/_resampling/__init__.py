"""Cross-validation and the bootstrap, for any method."""
