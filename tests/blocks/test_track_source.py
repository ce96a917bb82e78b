import pytest
from gnuradio import aerolink


def test_the_block_reads_as_the_commands_do(tmp_path):
    (path := tmp_path / "t.csv").write_bytes("Время_s,Дальность\n0,10\n1000,10\n".encode("cp1251"))
    columns = {"time": "Время_s", "distance": "Дальность"}
    reading = {"distance_unit": "nm", "max_gap_s": 1000, "columns": columns, "encoding": "cp1251"}
    assert aerolink.TrackSource(aerolink.Scenario(), str(path), **reading).advance(1) == pytest.approx(18.52)


@pytest.mark.parametrize("setter", ["set_distance_km", "set_speed_kmh"])
def test_it_says_that_it_cannot_be_steered(setter):
    source = aerolink.TrackSource(aerolink.Scenario(), aerolink.example_file("tracks/pair.csv"))
    with pytest.warns(aerolink.AerolinkWarning, match="its tracks set"):
        getattr(source, setter)(50)
