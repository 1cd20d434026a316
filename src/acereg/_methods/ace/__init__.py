"""ACE and AVAS, for the everyday interface."""
