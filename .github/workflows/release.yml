# Builds the source distribution and every wheel, and gathers them in the artifact "release".
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  source:
    runs-on: ubuntu-24.04
    container: python:3.11-bookworm
    steps:
      - uses: actions/checkout@v5
      - uses: ./.github/actions/set-up
      - run: make test-sdist
      - uses: actions/upload-artifact@v4
        with:
          name: part-source
          path: dist/*.tar.gz

  # cibuildwheel installs and self-tests each wheel, as pyproject.toml tells it to.
  linux-and-macos:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, macos-15-intel]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: pip install "cibuildwheel==4.4.*"
      - run: cibuildwheel --output-dir dist
      - uses: actions/upload-artifact@v4
        with:
          name: part-${{ matrix.os }}
          path: dist/*.whl

  windows:
    runs-on: ubuntu-24.04
    container: python:3.11-bookworm
    steps:
      - uses: actions/checkout@v5
      - uses: ./.github/actions/set-up
      - run: make dist-windows-all
      - uses: actions/upload-artifact@v4
        with:
          name: part-windows
          path: dist/windows/*.whl

  windows-selftest:
    needs: windows
    strategy:
      fail-fast: false
      matrix:
        python: ["3.10", "3.11", "3.12", "3.13", "3.14"]
    runs-on: windows-2025
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/download-artifact@v5
        with:
          name: part-windows
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: pip install --only-binary ":all:" acereg-*-cp"${VERSION/./}"-*.whl
        env:
          VERSION: ${{ matrix.python }}
      - run: acereg selftest

  gather:
    needs: [source, linux-and-macos, windows-selftest]
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/upload-artifact/merge@v4
        with:
          name: release
          pattern: part-*
          delete-merged: true
