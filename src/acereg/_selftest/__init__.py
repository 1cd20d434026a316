"""Checks that the installed Fortran gives R's numbers, whatever compiler built it."""
