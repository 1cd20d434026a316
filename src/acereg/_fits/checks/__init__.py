"""Tests of what an additive fit assumes."""
