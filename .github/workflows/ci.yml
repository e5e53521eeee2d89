name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    name: All checks but those on real storms
    runs-on: ubuntu-latest
    # .ci/run installs Debian packages with apt, so it runs as root in a Debian container.
    container: python:3.11-bookworm
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0  # .ci/installed clones this checkout.
      - name: Let root read a checkout that the runner's user owns
        run: git config --global --add safe.directory '*'
      # The project may not redistribute the real storms, so their tests are skipped here.
      # Whoever has the data runs them with CATFP_TEST_DATA=FOLDER .ci/run.
      - run: CATFP_TEST_DATA= .ci/run
