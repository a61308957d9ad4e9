# The hooks use the tools of the active environment, so they agree with `make quick` and with CI.
exclude: ^tests/released/[0-9a-f]{7}/
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check --fix --force-exclude
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: ruff format --force-exclude
        language: system
        types: [python]
      - id: mypy
        name: mypy
        entry: mypy
        language: system
        files: ^(solvers|coco_runner|postprocess)/.*\.py$
        pass_filenames: false
