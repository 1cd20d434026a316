"""What the methods that estimate coefficients share: ROSE, monotone splines and SIR."""
