"""Summaries and pictures. Nothing here knows a method."""
