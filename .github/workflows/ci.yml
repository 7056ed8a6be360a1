# Tests every push on real machines. A tag such as v1.2.0 also makes a draft release of the binaries and wheels.
name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, windows-2025]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Run every check
        if: runner.os == 'Linux'
        run: .ci/run
      # Most of tests/suite drives the command through Linux's tools, so the other systems run the rest.
      - name: Test the library and the command
        if: runner.os != 'Linux'
        run: |
          cargo test --locked --lib
          cargo test --locked --doc
          cargo build --locked
          scripts/try-command.sh target/debug/bwz

  build:
    if: github.ref_type == 'tag'
    needs: test
    strategy:
      matrix:
        # A wheel needs a glibc as new as the one that it was built with, hence the older Ubuntu.
        os: [ubuntu-22.04, ubuntu-22.04-arm, macos-15, windows-2025]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: scripts/release.sh dist
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.os }}
          path: dist/bwz-*

  release:
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v5
        with:
          merge-multiple: true
      - name: Draft the release
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          # This fails if the tag is not the version that was built.
          ls "bwz-${GITHUB_REF_NAME#v}"-*
          sha256sum bwz-* >SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --draft --verify-tag --generate-notes bwz-* SHA256SUMS
