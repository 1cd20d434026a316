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
nav:
  - index.md
  - installing.md
  - tutorial.md
  - choosing.md
  - Methods:
      - ace.md
      - penalized-splines.md
      - rose.md
      - monotone-splines.md
      - sir.md
      - projection-pursuit.md
  - Working with a fit:
      - inputs.md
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
      - legacy.md
  - Evidence:
      - reproduction.md
      - benchmarks.md
      - limits.md
  - api.md
  - contributing.md
