import numpy as np
import pytest

from engine.vcg.leads import DOWER
from tests.engine.vcg import hearts


@pytest.fixture(scope="module")
def twelve(tmp_path_factory):
    """The drawn heart through Dower's matrix, as a WFDB record."""
    import wfdb

    folder = tmp_path_factory.mktemp("twelve")
    signal = hearts.vector() @ DOWER
    wfdb.wrsamp("drawn", 500, ["mV"] * 8, hearts.EIGHT, signal, fmt=["16"] * 8, write_dir=folder)
    return folder / "drawn.hea"


def test_json_has_the_source_and_the_46_features(cli, twelve):
    (line,) = cli("vcg", twelve, "--transform", "inverse-dower", "--json").lines
    assert (line["source"], len(line["features"])) == ("inverse-dower", 46)
    assert line["features"]["r_mag"] == pytest.approx(np.linalg.norm(hearts.R), abs=0.02)
    assert line["features"]["t_pos"] == 6


@pytest.mark.parametrize(
    ("flags", "source"), [([], "kors"), (["--channel", "V5"], "lag"), (["--delay", 5], "lag")]
)
def test_the_source_follows_the_flags(cli, twelve, flags, source):
    assert cli("vcg", twelve, *flags, "--json").lines[0]["source"] == source


def test_the_window_is_kept(cli, twelve):
    (line,) = cli("vcg", twelve, "--start", 1, "--duration", 1.5, "--json").lines
    assert line["features"]["rr_avg"] == pytest.approx(840, abs=2)
    assert line["features"]["rr_std"] is None


def test_the_table_gives_units(cli, twelve):
    rows = [line.split() for line in cli("vcg", twelve).out.splitlines()]
    assert ["rr_avg", "820", "ms", "R-R", "mean"] in rows


def test_a_record_without_the_leads_does_not_stop_the_others(cli, twelve):
    outcome = cli("vcg", "sample:mitdb208", twelve, "--transform", "kors", "--json")
    assert outcome.status == 1
    assert "V1 to V6" in outcome.lines[0]["error"]
    assert outcome.lines[1]["source"] == "kors"


def test_a_delay_and_a_transform_are_wrong_usage(cli, twelve):
    assert cli("vcg", twelve, "--transform", "kors", "--delay", 4).status == 2
