import pytest
from hypothesis import given
from hypothesis import strategies as st

from dashboard.session.uploads import MAX_UPLOAD_BYTES, Uploads
from engine.errors import InputError


@pytest.fixture
def uploads():
    uploads = Uploads()
    yield uploads
    uploads.close()


def add(uploads, files, chunk=1000):
    uploads.begin([(name, len(content)) for name, content in files.items()])
    whole = b"".join(files.values())
    for at in range(0, len(whole), chunk):
        uploads.write(whole[at : at + chunk])
    return uploads.finish()


@given(st.lists(st.binary(max_size=20), min_size=1, max_size=4), st.integers(1, 30))
def test_files_arrive_whole_wherever_the_chunks_are_cut(contents, chunk):
    uploads = Uploads()
    paths = add(uploads, {f"{i}.dat": each for i, each in enumerate(contents)}, chunk)
    assert [path.read_bytes() for path in paths] == contents
    uploads.close()
    assert not paths[0].parents[1].exists()


@pytest.mark.parametrize("name", ["../../x", "/etc/x", "..", "a/../../../x", "..\\..\\x", "", "\0"])
def test_a_name_cannot_leave_the_folder(uploads, name):
    (path,) = add(uploads, {name: b"1"})
    assert path.resolve().is_relative_to(uploads.folder) and path.read_bytes() == b"1"


def test_a_later_file_joins_the_earlier_but_never_overwrites_one(uploads):
    (header,) = add(uploads, {"100.hea": b"first"})
    (signal,) = add(uploads, {"100.dat": b"signal"})
    (newer,) = add(uploads, {"100.hea": b"second"})
    assert header.parent == signal.parent != newer.parent
    assert (header.read_bytes(), newer.read_bytes()) == (b"first", b"second")


def test_what_does_not_match_its_announcement_is_refused(uploads):
    with pytest.raises(InputError, match="room for"):
        uploads.begin([("a", MAX_UPLOAD_BYTES + 1)])
    uploads.begin([("a", 2)])
    uploads.write(b"1")
    with pytest.raises(InputError, match="whole"):
        uploads.finish()
    with pytest.raises(InputError, match="More arrived"):
        uploads.write(b"23")
    assert add(uploads, {"a": b"12"})[0].read_bytes() == b"12"
