"""The rows that are fitted: their order, their ties, and how they depend on each other."""
