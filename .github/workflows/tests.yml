# This workflow has not run. It has only been checked with actionlint, and its steps for Windows have been
# tried under Wine alone. GitHub's machines have no Excel, so it cannot test Excel either.
name: Tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  linux:
    name: Linux, and Windows' Python under Wine
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - run: bash .ci/run

  quickstart:
    name: The quickstart on ${{ matrix.os }}
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      - run: python installer/quickstart.py test

  zip:
    name: The offline zip on Windows
    runs-on: windows-latest
    timeout-minutes: 40
    defaults:
      run:
        shell: cmd
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Build the zip
        run: python installer/bundle.py -o dist/xlcheb-windows.zip --test-wheels dist/test-wheels
      - name: Extract it
        run: python -m zipfile -e dist/xlcheb-windows.zip "%RUNNER_TEMP%\the zip (2)"
      - name: Make the key that Excel makes when it first runs
        run: reg add HKCU\Software\Microsoft\Office\16.0\Excel /f
      - name: Install
        run: call "%RUNNER_TEMP%\the zip (2)\install.cmd" <nul
      - name: Upgrade over that
        run: call "%RUNNER_TEMP%\the zip (2)\install.cmd" <nul
      - name: Add the tests' libraries
        run: for %%W in (dist\test-wheels\*.whl) do python -m zipfile -e %%W "%LOCALAPPDATA%\Programs\xlcheb\python\Lib\site-packages"
      - name: Delete the checkout's package, so that the installed one is tested
        run: rmdir /s /q xlcheb
      - name: Test
        env:
          XLCHEB_TEST_REGISTRY: "1"
        run: call "%LOCALAPPDATA%\Programs\xlcheb\python\python.exe" -m pytest -q tests/test_reference_formulas.py tests/windows
      - name: Uninstall
        run: cmd /c call "%LOCALAPPDATA%\Programs\xlcheb\uninstall.cmd" <nul
      - name: Check that Python is gone
        run: if exist "%LOCALAPPDATA%\Programs\xlcheb\python" exit 1
      - uses: actions/upload-artifact@v4
        with:
          name: xlcheb-windows
          path: dist/xlcheb-windows.zip
