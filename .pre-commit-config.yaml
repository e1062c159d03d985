# The tools come from `pip install -e ".[dev]"`, so their versions are those that CI uses.
repos:
  - repo: local
    hooks:
      - id: checks
        name: ruff, mypy and the layers
        entry: .ci/checks
        language: system
        types: [python]
        pass_filenames: false
