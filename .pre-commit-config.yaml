# The tools of `make lint`, from the environment that it sets up, so that their versions agree.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --force-exclude
        language: system
        types_or: [python, pyi]
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format --force-exclude
        language: system
        types_or: [python, pyi]
      - id: mypy
        name: mypy
        entry: .venv/bin/mypy
        language: system
        files: ^(src/|pyproject\.toml)
        pass_filenames: false
      - id: import-linter
        name: import-linter
        entry: sh -c 'MESONPY_EDITABLE_SKIP="$PWD/build/editable" PYTHONPATH=src .venv/bin/lint-imports --no-logo --no-cache'
        language: system
        files: ^(src/|pyproject\.toml)
        pass_filenames: false
      - id: fortitude
        name: fortitude
        entry: .venv/bin/fortitude check fortran
        language: system
        files: ^fortran/
        pass_filenames: false
