"""The joint covariance, and the p-values that follow from it."""
