name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  lint:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: python -m pip install --editable ".[test,docs]"
      - run: pre-commit run --all-files --show-diff-on-failure
      - run: python -m sphinx --quiet --fail-on-warning docs site

  tests:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.14"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install --editable ".[test]"
      - name: The main job, at a small size
        shell: bash
        run: |
          coco-runner run ap-mo-cma-es up-mo-cma-es random-search --dimensions 2-3 --instances 1 --budget 100
          coco-runner report results
          test -f report/cocopp/pages/index.html
      - run: python -m pytest -n 2 --dist worksteal -ra
