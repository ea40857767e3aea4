# A GitHub Actions workflow for a solver's own repository. Copy it to .github/workflows/.
# It runs a pull request and its base on one machine, and fails if the solver became worse.
#
# It expects the solver's adapter in bench/mine.py, and the repository variable PASABENCH_URL
# to hold the address of a git clone of pasabench.
name: Solver regression gate

on: pull_request

permissions:
  contents: read

jobs:
  gate:
    runs-on: ubuntu-latest
    env:
      PASABENCH_URL: ${{ vars.PASABENCH_URL }}
      SELECTION: --suite cutest --class bound --solver bench/mine.py --solver ipopt --repeat 5
    steps:
      - uses: actions/checkout@v4
        with:
          path: new
      - uses: actions/checkout@v4
        with:
          ref: ${{ github.event.pull_request.base.sha }}
          path: base
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: pip install "git+$PASABENCH_URL"

      - name: Run the base
        working-directory: base
        run: |
          pip install .
          pasabench run $SELECTION --out ../results/base

      - name: Run the pull request
        working-directory: new
        run: |
          pip install .
          pasabench run $SELECTION --out ../results/new

      - name: Compare
        run: >
          pasabench compare results/base results/new --control ipopt --require-all
          --markdown "$GITHUB_STEP_SUMMARY" --junit results/gate.xml

      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: benchmark-results
          path: results
