"""The zip carries the licence of all that it holds."""

import pytest

from packing.licences import of_conda_package, of_wheel, write_licences
from packing.runtime import Package, lay_out


def files_in(folder):
    return {file.relative_to(folder).as_posix() for file in folder.rglob("*") if file.is_file()}


def conda_package(folder, name, licence, *files):
    for file in files:
        (folder / name / file).parent.mkdir(parents=True, exist_ok=True)
        (folder / name / file).write_text(file)
    return Package(name, "1", licence, folder / name)


def test_every_text_is_copied_and_indexed(wheel, tmp_path):
    texts = ["xlwings-1.dist-info/LICENSE_PRO.txt", "xlwings-1.dist-info/licenses/AUTHORS", "lib/COPYING"]
    code = ["lib/licenses/__init__.py", "lib/license.py"]
    entries = [
        of_wheel(
            wheel("xlwings", "1", "License-Expression: BSD-3-Clause", files={n: n for n in texts + code})
        ),
        of_conda_package(conda_package(tmp_path, "zlib", "Zlib", "info/licenses/a/terms", "zlib.dll")),
        of_conda_package(conda_package(tmp_path, "sqlite", "blessing", "sqlite.dll")),
    ]
    write_licences(entries, folder := tmp_path / "licences")
    copies = {"xlwings/LICENSE_PRO.txt", "xlwings/AUTHORS", "xlwings/lib/COPYING", "zlib/a/terms"}
    assert files_in(folder) == {"README.md", *copies}
    assert (folder / "xlwings" / "AUTHORS").read_text() == texts[1]
    index = (folder / "README.md").read_text("utf-8")
    assert "| xlwings | 1 | BSD-3-Clause |" in index and "| zlib | 1 | Zlib |" in index
    assert "| sqlite | 1 | Public domain" in index and "xlwings PRO" in index


def test_a_whole_text_in_the_field_for_the_name_gives_way_to_the_classifier(wheel):
    fields = ("License: Copyright\n  All rights", "Classifier: License :: OSI Approved :: BSD License")
    assert of_wheel(wheel("scipy", "1", *fields)).licence == "BSD License"


def test_a_package_without_its_text_stops_the_build(wheel, tmp_path):
    with pytest.raises(SystemExit, match="bare 2 comes without"):
        write_licences([of_wheel(wheel("bare", "2", "License: MIT"))], tmp_path)


def test_the_packages_listed_are_those_whose_libraries_are_laid_out(tmp_path):
    own = ["python.exe", "pythonw.exe", "python311.dll", "DLLs/_ssl.pyd", "Lib/os.py"]
    runtime = ["msvcp140.dll", "Library/bin/msvcp140.dll", "api-ms-win-core.dll"]
    packages = [
        conda_package(tmp_path, "python", "", *own, "python.pdb", "Lib/tkinter/ttk.py"),
        conda_package(tmp_path, "runtime", "", *runtime),
        conda_package(tmp_path, "openssl", "", "Library/bin/libssl.dll", "Library/bin/openssl.exe"),
        conda_package(tmp_path, "empty", "", "info/index.json"),
    ]
    assert lay_out(packages, tmp_path / "home") == packages[:3]
    assert files_in(tmp_path / "home") == {*own, "msvcp140.dll", "DLLs/libssl.dll"}
