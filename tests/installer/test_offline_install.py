"""Installing, upgrading and rolling back from the zip. A stand-in takes the place of Windows' Python."""

import itertools
import json
import shutil
from pathlib import Path

import pytest

from packing.build import add_project_files
from xlcheb_setup import SetupError, destination, install, record, remove, sums, swap

ROOT = Path(__file__).parents[2]


def put(file, text):
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text)


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes()
        for path in folder.rglob("*")
    }


class PC:
    def __init__(self, root):
        self.zips, self.home = root / "zips", root / "home"
        self.folder = self.home / "Zoë's (1)"
        self.addin = self.home / "AddIns" / "xlcheb.xlam"
        self.addin.parent.mkdir(parents=True)
        self.outcomes = {}
        self.commands = []

    def extract(self, version):
        source = self.zips / version
        if not source.exists():
            add_project_files(ROOT, source)
            for name in (
                "python/python.exe",
                f"python/only-{version}",
                "licences/a",
                "workbooks/pricer.xlsx",
            ):
                put(source / name, version)
            for name in (f"xlcheb-{version}", "pip-24"):
                put(source / "wheels" / f"{name}-py3-none-any.whl", "")
            sums.write_sums(source)
        return source

    def install(self, version, **outcomes):
        self.outcomes = outcomes
        return install.install(self.extract(version), self.folder, self.addin) == install.READY

    def run_python(self, folder, *arguments):
        """Like `xlcheb install`, it writes the add-in before it checks, unless Excel is not ready."""
        self.commands.append(arguments)
        step = arguments[2] if arguments[0] == "-m" else "pip"
        outcome = self.outcomes.get(step, 0)
        version = (folder / "python" / "python.exe").read_text()
        for file in (self.addin, self.addin.with_suffix(".intellisense.xml")):
            if step == "install" and outcome != 2:
                put(file, version)
            elif step == "uninstall":
                file.unlink()
        if isinstance(outcome, type):
            raise outcome
        return outcome


@pytest.fixture
def pc(tmp_path, monkeypatch):
    pc = PC(tmp_path)
    monkeypatch.setattr(install, "run_python", pc.run_python)
    monkeypatch.setattr(swap, "_PATIENCE", 0)
    return pc


def test_an_install_uses_no_index_and_leaves_the_program_and_a_record(pc):
    assert pc.install("1")
    pip, last = pc.commands
    assert {"--isolated", "--no-index"} <= set(pip) and last == ("-m", "xlcheb", "install")
    assert {path.name for path in pc.folder.iterdir()} == {*swap.PROGRAM, "workbooks", record.FILE_NAME}
    assert (pc.folder / "docs" / "it.md").is_file() and record.read_record(pc.folder).version == "1"


def test_an_upgrade_gives_what_a_fresh_install_does(pc):
    pc.install("2")
    fresh = contents(pc.home)
    shutil.rmtree(pc.folder)
    pc.install("1")
    pc.install("2")
    assert contents(pc.home) == fresh


@pytest.mark.parametrize(
    "outcomes",
    [{"pip": 1}, {"install": 1}, {"install": 2}, {"pip": KeyboardInterrupt}, {"install": KeyboardInterrupt}],
)
def test_a_failed_upgrade_leaves_the_program_and_the_addin_as_they_were(pc, outcomes):
    pc.install("1")
    before = contents(pc.home)
    with pytest.raises((SetupError, KeyboardInterrupt)):
        pc.install("2", **outcomes)
    assert contents(pc.home) == before


@pytest.mark.parametrize("earlier", [None, "the quickstart's"])
def test_a_failed_first_install_leaves_no_addin_that_points_at_nothing(pc, earlier):
    if earlier:
        put(pc.addin, earlier)
    before = contents(pc.addin.parent)
    with pytest.raises(SetupError, match="code 1"):
        pc.install("1", install=1)
    assert contents(pc.addin.parent) == before and list(contents(pc.folder)) == [record.FILE_NAME]
    assert pc.install("1") and pc.addin.read_text() == "1"


def test_all_stays_if_only_a_security_setting_is_in_the_way(pc):
    for version in "12":
        assert not pc.install(version, install=install.BLOCKED)
        assert pc.addin.read_text() == record.read_record(pc.folder).version == version


def test_the_files_stay_if_excel_has_never_run(pc):
    for version in "12":
        assert not pc.install(version, install=2)
        assert (pc.folder / "python" / "python.exe").read_text() == version


def test_a_power_cut_before_any_move_leaves_one_whole_program(pc, monkeypatch, tmp_path):
    """The folder is copied before each move of a failed upgrade and a good one, and each copy recovered."""

    def program(folder):
        return {name: data for name, data in contents(folder).items() if not name.startswith(others)}

    def move_after_copying(source, target, move=swap._move, count=itertools.count()):  # noqa: B008
        shutil.copytree(pc.folder, tmp_path / "cuts" / str(next(count)), ignore=lambda *_: ["install.lock"])
        move(source, target)

    others = ("workbooks", record.FILE_NAME)
    pc.install("1")
    old = program(pc.folder)
    with monkeypatch.context() as patch:
        patch.setattr(swap, "_move", move_after_copying)
        with pytest.raises(SetupError):
            pc.install("2", install=1)
        pc.install("2")
    cuts = list((tmp_path / "cuts").iterdir())
    assert len(cuts) > 3 * len(swap.PROGRAM)
    for cut in cuts:
        swap.recover(cut)
        assert program(cut) == old


def test_a_part_that_cannot_be_moved_refuses_the_upgrade(pc, monkeypatch):
    def rename(source, target, rename=Path.rename):
        if source == pc.folder / "licences":
            raise PermissionError(13, "Access is denied")
        return rename(source, target)

    pc.install("1")
    before = contents(pc.home)
    monkeypatch.setattr(Path, "rename", rename)
    with pytest.raises(SetupError, match=r"licences is in use.*Close Excel"):
        pc.install("2")
    assert contents(pc.home) == before


def test_a_second_installer_is_refused(pc):
    pc.install("1")
    with destination.locked(pc.folder), pytest.raises(SetupError, match="Another installer"):
        pc.install("2")


def test_the_users_files_outlast_an_upgrade_and_the_removal(pc):
    pc.install("1")
    mine = [pc.folder / name for name in ("workbooks/pricer.xlsx", "workbooks/book.xlsx", "notes.txt")]
    for file in mine:
        put(file, "mine")
    pc.install("2")
    remove.remove_files(pc.folder)
    assert [file.read_text() for file in mine] == ["mine"] * 3
    assert set((pc.folder / "workbooks").iterdir()) == set(mine[:2]) and not (pc.folder / "docs").exists()


def test_a_folder_that_is_not_ours_is_left_alone(pc):
    put(pc.folder / "docs" / "thesis.txt", "mine")
    before = contents(pc.home)
    with pytest.raises(SetupError, match="did not put there"):
        pc.install("1")
    with pytest.raises(SetupError, match="may not be ours"):
        remove.remove_files(pc.folder)
    assert contents(pc.home) == before


@pytest.mark.parametrize(("text", "words"), [(json.dumps({"format": 99}), "format 99"), ("{", "damaged")])
def test_a_record_that_cannot_be_read_is_refused(pc, text, words):
    put(pc.folder / record.FILE_NAME, text)
    with pytest.raises(SetupError, match=words):
        pc.install("1")


@pytest.mark.parametrize("damage", [Path.unlink, lambda file: put(file, "other")])
def test_a_damaged_zip_is_refused_before_anything_runs(pc, damage):
    damage(pc.extract("1") / "licences" / "a")
    with pytest.raises(SetupError, match="missing or damaged"):
        pc.install("1")
    assert pc.commands == []


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("Иван", "code page.*install.cmd C:"),
        ("x" * 110, "the most is"),
        ("zip/in", "overlaps"),
        ("", "overlaps"),
    ],
)
def test_an_unfit_path_is_refused(name, words):
    destination.check_path(Path("/pc/Zoë"), Path("/pc/zip"), "cp1252")
    with pytest.raises(SetupError, match=words):
        destination.check_path(Path("/pc", name), Path("/pc/zip"), "cp1252")
