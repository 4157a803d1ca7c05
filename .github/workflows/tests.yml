name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.12"]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
      - uses: astral-sh/setup-uv@v7
        with:
          python-version: ${{ matrix.python }}
      - name: The README's command
        run: uv run --locked vertisync run
      - name: The quick tests
        run: uv run pytest
      - name: The slow tests of commands, processes and sockets
        run: uv run --extra cluster --extra gym --extra plots pytest -m slow tests/app tests/bus
