"""Fits that were saved in formats 2 and 3, whose predictions stay exactly as they were."""
