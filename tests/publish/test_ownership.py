import json

import pytest

from degrep.errors import InputError
from degrep.publish import ownership


def folder_of(path, **files):
    path.mkdir()
    for name, text in files.items():
        (path / name).write_text(text)
    return path


def read(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.name != ownership.RECORD}


@pytest.fixture
def out(tmp_path):
    out = folder_of(tmp_path / "out", mine="my work")
    ownership.replace(out, folder_of(tmp_path / "first", page="old", dropped="old"))
    return out


def test_replaces_only_what_it_wrote(out, tmp_path):
    ownership.replace(out, folder_of(tmp_path / "second", page="new"))
    assert read(out) == {"mine": "my work", "page": "new"}


def test_keeps_an_edited_file_that_the_new_build_lacks(out, tmp_path):
    (out / "dropped").write_text("edited")
    ownership.replace(out, folder_of(tmp_path / "second", page="new"))
    assert read(out)["dropped"] == "edited"


@pytest.mark.parametrize("name", ["mine", "page"])
def test_refuses_to_overwrite_a_strange_or_edited_file_and_changes_nothing(out, tmp_path, name):
    (out / name).write_text("edited")
    before = read(out)
    with pytest.raises(InputError, match=f"{name} is in the way"):
        ownership.replace(out, folder_of(tmp_path / "second", **{name: "new", "other": "new"}))
    assert read(out) == before


def test_a_record_cannot_reach_outside_its_folder(out, tmp_path):
    (out / ownership.RECORD).write_text(json.dumps({"../first/page": ownership.hashes(out)["page"]}))
    ownership.replace(out, folder_of(tmp_path / "second", other="new"))
    assert (tmp_path / "first" / "page").exists()
