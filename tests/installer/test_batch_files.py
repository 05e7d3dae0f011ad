"""What cmd.exe needs of a batch file. CI also runs the zip's install.cmd under Wine."""

import re
from pathlib import Path

import pytest

from xlcheb_setup.swap import COMMANDS

INSTALLER = Path(__file__).parents[2] / "installer"
FILES = [INSTALLER / "install.cmd", *(INSTALLER / "batch" / name for name in ("install.cmd", *COMMANDS))]


@pytest.fixture(params=FILES, ids=lambda file: file.relative_to(INSTALLER).as_posix())
def text(request):
    return request.param.read_bytes().decode("ascii")


def test_lines_end_in_crlf_and_every_label_is_there(text):
    assert text.count("\n") == text.count("\r\n") > 0
    code = re.sub(r"(?m)^rem .*", "", text)
    assert set(re.findall(r"(?:goto |call :)(\w+)", code)) == set(re.findall(r"(?m)^:(\w+)", code))


def test_nothing_depends_on_a_conditional_operator_which_wine_8_misreads(text):
    assert "&&" not in text and "||" not in text


def test_a_path_with_brackets_or_an_ampersand_is_safe(text):
    assert "setlocal DisableDelayedExpansion" in text and not re.search(r"\(\r\n", text)
    assert not re.search(r"%~dp0|%HERE%", re.sub(r'"[^"\r]*"', "", text))
