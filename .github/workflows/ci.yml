name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # apidiff compares with the released commit
      - uses: actions/setup-go@v5
        with:
          go-version-file: go.mod
      # Some tests make a network namespace, which Ubuntu forbids to ordinary users by default.
      - run: sudo sysctl --ignore kernel.apparmor_restrict_unprivileged_userns=0
      - run: .ci/run
