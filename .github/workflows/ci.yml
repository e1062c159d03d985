name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Get the public instances
        uses: actions/checkout@v4
        with:
          repository: alberto-santini/lrp-instances
          ref: 91aba0cf5a6373e74fca3e39d180a7110ba42994
          path: .public
      # Other programs' solutions are not in that collection, so their tests must be free to skip.
      - run: |
          mv .public "$RUNNER_TEMP/data"
          CLRP_DATA="$RUNNER_TEMP/data" CI=false .ci/run
