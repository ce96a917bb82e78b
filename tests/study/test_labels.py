import pytest
from gnuradio.aerolink import Scenario
from gnuradio.aerolink.study.labels import FIELDS, axis_label, setting_text

# The units that the fields' own names end in.
UNITS = {"km": "km", "m": "m", "deg": "degrees", "db": "dB", "hz": "Hz", "w": "W", "ppm": "ppm", "kmh": "km/h"}


def test_every_field_has_words_and_the_unit_of_its_name():
    assert set(FIELDS) == {*Scenario.model_fields, "ebn0_db"}
    labels = {name: axis_label(name) for name in FIELDS}
    assert len(set(labels.values())) == len(labels)
    for name, label in labels.items():
        assert "_" not in label
        if unit := UNITS.get(name.rpartition("_")[2]):
            assert label.split(", ")[1].split()[0] == unit
    for name, value in Scenario(interferer_distances_km=[50, 70]).model_dump().items():
        assert not set(setting_text(name, value)) & set("_(){}")


@pytest.mark.parametrize(
    ("name", "value", "text"),
    [
        ("cfo_hz", -2500.0, "carrier offset -2.5 kHz"),
        ("streams", 0, "streams automatic"),
        ("nt", 1.0, "1 transmit antenna"),
        ("modcod", "qpsk-1", "uncoded QPSK"),
        ("null_dc", "False", "empty centre subcarrier: no"),
        ("param_bits", 6.0, "bits = 6"),
        ("precoder", "My_Own", "precoder My_Own"),
    ],
)
def test_a_setting_in_words(name, value, text):
    assert setting_text(name, value) == text
