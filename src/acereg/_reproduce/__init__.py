"""Recomputing the papers' results: one module of recipes a paper, shared with the tests."""
