"""Recomputing the papers' results.

For each paper, a CSV file has what it printed, and a module has the experiments that give ours.
Released pickles name the functions in the `PAPER` of `breiman_friedman`, `young_he` and
`winsberg_ramsay`, so those keep their names.
"""
