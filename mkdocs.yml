site_name: acereg
site_description: Find the transformations that make a regression work
theme: readthedocs
exclude_docs: examples/
validation:
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            show_source: false
            show_root_heading: true
            heading_level: 3
            inherited_members: true
            # These are `PLUMBING` in _fits/fit.py: what only the author of a method needs.
            filters:
              - "!^_"
              - "!^(bootstrap_notes|check_parts|coded_band|continued_effect|effect|effects)$"
              - "!^(estimates|evaluate|exact_rows|for_bands|from_stored|further_answers|heading)$"
              - "!^(lay_out|members|on_raw_columns|panels|predict_coded|predicts|record|refit)$"
              - "!^(report|shown_rows|sign_is_free|title|total_effect)$"
nav:
  - index.md
  - installing.md
  - tutorial.md
  - clinical-trial.md
  - choosing.md
  - upgrading.md
  - Methods:
      - ace.md
      - Penalised splines:
          - penalized-splines.md
          - answers.md
          - dependent-rows.md
          - interactions.md
          - penalized-method.md
      - rose.md
      - monotone-splines.md
      - sir.md
      - projection-pursuit.md
  - Working with a fit:
      - inputs.md
      - checks.md
      - formulas.md
      - resampling.md
      - estimators.md
  - Files:
      - command.md
      - reading-files.md
      - model-format.md
  - Compatibility:
      - from-r.md
      - from-python.md
      - Fortran:
          - legacy.md
          - legacy-statlib.md
          - legacy-1982.md
  - Evidence:
      - Published results:
          - reproduction.md
          - reproduction-ace.md
          - reproduction-rose.md
          - reproduction-monotone-splines.md
          - reproduction-sir.md
          - reproduction-projection-pursuit.md
      - benchmarks.md
      - limits.md
  - api.md
  - contributing.md
