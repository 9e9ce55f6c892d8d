"""The site's folder, a lecturer's own files, the pictures and the example page."""

import base64
import io
import json
import shutil
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import engine
from dashboard.assets import STATIC
from dashboard.session.state import Session
from dashboard.settings.recurrence import RecurrenceSettings
from dashboard.sharing.links import read_link
from dashboard.site.course import course_contents, pack_records
from dashboard.site.errors import BuildError
from dashboard.site.output import write_site
from dashboard.site.packages import files_under
from dashboard.site.pictures import draw_pictures
from tests.browser.uploads import wfdb_files, zip_file

RECEIPT = ".heartloop-files.json"
FIXTURE = Path(__file__).parents[2] / "fixtures" / "site-receipt-v1.json"
SITE = {"index.html": b"page", "sw.js": b"worker", "assets/new.bin": b"new"}
LESSON = 'version = 1\ntitle = "Mine"\n[[steps]]\ntitle = "One"\ntext = "Look."\n'


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def test_a_new_build_replaces_the_old_one_and_keeps_other_files(tmp_path):
    write(tmp_path, dict.fromkeys([*json.loads(FIXTURE.read_text())["files"], "CNAME"], "old"))
    shutil.copyfile(FIXTURE, tmp_path / RECEIPT)
    write_site(tmp_path, SITE)
    assert files_under(tmp_path) == sorted([RECEIPT, "CNAME", *SITE])
    assert {name: (tmp_path / name).read_bytes() for name in SITE} == SITE


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"index.html": "my own page"}, "index.html is not from an earlier build"),
        ({"index.html": "", RECEIPT: "{damaged"}, "index.html is not from an earlier build"),
        ({RECEIPT: '{"version": 2}'}, "written by a newer Heartloop"),
    ],
)
def test_a_folder_that_is_not_ours_is_refused_and_left_alone(cli, tmp_path, files, cause):
    write(tmp_path, files)
    done = cli("build", "--runtime", "registry", "--out", tmp_path)
    assert (done.status, cause in done.err) == (1, True)
    assert {name: (tmp_path / name).read_text() for name in files_under(tmp_path)} == files


def test_a_receipt_cannot_have_files_outside_the_folder_deleted(tmp_path):
    receipt = json.dumps({"version": 1, "files": ["../notes.txt", str(tmp_path / "notes.txt")]})
    write(tmp_path, {"notes.txt": "mine", f"dist/{RECEIPT}": receipt})
    write_site(tmp_path / "dist", SITE)
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_each_record_has_packs_of_its_own_with_all_its_files(tmp_path, capsys):
    folder, out = tmp_path / "class", tmp_path / "packs"
    write(folder, {"broken.hea": "broken 1 360 1000\nbroken.dat 16\n"})
    out.mkdir()
    files = {name: wfdb_files(folder / f"{name}.hea") for name in ("one", "two")}
    zip_file(tmp_path / "three.zip")
    packs, records = pack_records([folder, tmp_path / "three.zip"], out)
    assert "Left out: " in (said := capsys.readouterr().err) and "broken" in said
    assert len(records) == len(packs.names) == 3
    for name, paths in files.items():
        (about,) = (about for title, about in records.items() if title.endswith(name))
        for path in paths:
            assert packs.read(f"heartloop/course/{about['home']}/{path.name}") == path.read_bytes()


def test_a_folder_of_lessons_gives_only_its_lessons(tmp_path):
    write(tmp_path, {"a/week.toml": LESSON, "a/notes.txt": "", "b/week.toml": LESSON + "\n"})
    files = course_contents({}, [tmp_path / "a", tmp_path / "b" / "week.toml"])
    listed = json.loads(files["contents.json"])["lessons"]
    assert [files[name].decode() for name in listed] == [LESSON, LESSON + "\n"]
    with pytest.raises(BuildError, match="holds no lesson"):
        course_contents({}, [tmp_path])


@pytest.mark.parametrize(
    ("flag", "name", "cause"),
    [
        ("--records", "absent.edf", "absent"),
        ("--records", "lone.hea", "lone.dat"),
        ("--records", "empty", "holds no record"),
        ("--lessons", "absent.toml", "absent.toml: no such lesson"),
        ("--lessons", "faulty.toml", "faulty.toml: Step 1"),
    ],
)
def test_a_bad_file_of_the_lecturers_stops_the_build(cli, tmp_path, flag, name, cause):
    faulty = LESSON + "state.recurrence.dim = -3\n"
    write(tmp_path, {"lone.hea": "lone 1 360 1000\nlone.dat 16\n", "faulty.toml": faulty})
    (tmp_path / "empty").mkdir()
    done = cli("build", "--runtime", "registry", "--out", tmp_path / "dist", flag, tmp_path / name)
    assert (done.status, cause in done.err) == (1, True), done.err
    assert not (tmp_path / "dist").exists()


def test_the_poster_is_the_plot_that_the_app_opens_on(tmp_path):
    session = Session()
    chosen = session.settings(RecurrenceSettings)
    assert chosen.preset == "waves"
    x = engine.read(session.entry.source).signal(start_s=session.start_s, duration_s=6)
    assert (session.start_s, session.duration_s) == (271, 6)
    n = len(x) - (chosen.dim - 1) * chosen.delay
    columns = [x[k * chosen.delay :][:n] for k in range(chosen.dim)]
    distances = np.sqrt(sum(np.subtract.outer(column, column) ** 2 for column in columns))

    draw_pictures(tmp_path)
    poster = json.loads((tmp_path / "poster.json").read_text())
    picture = Image.open(io.BytesIO(base64.b64decode(poster["png"])))
    inked = np.asarray(picture.convert("RGBA"))[::-1, :, 3] > 0
    assert poster["startS"] == session.start_s
    assert np.array_equal(inked, distances <= chosen.radius_fraction * distances.max())


def test_the_example_page_has_only_links_that_the_app_takes():
    class Views(HTMLParser, list):
        def handle_starttag(self, tag, attributes):
            if tag == "heartloop-view":
                self.append({name: value for name, value in attributes if name != "label"})

    (views := Views()).feed((STATIC / "site" / "course.html").read_text(encoding="utf-8"))
    assert len(views) >= 5
    for view in views:
        state, problems = read_link(view)
        assert not problems
        assert state["record"] in Session().entries
