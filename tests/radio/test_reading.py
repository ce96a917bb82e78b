"""Every form of recording gives back the samples that were put into it."""

import hashlib
import io
import json
import tarfile
import tracemalloc
import warnings
import zipfile

import numpy as np
import pytest
import sigmf
from gnuradio.aerolink import AerolinkWarning, InputError
from gnuradio.aerolink.radio.recording import Recording
from hypothesis import HealthCheck, given, settings, strategies as st

pytestmark = pytest.mark.filterwarnings("error")
quick = settings(
    max_examples=50, deadline=None, derandomize=True, suppress_health_check=[HealthCheck.function_scoped_fixture]
)
# I and Q of two antennas in turn, 14 dB under full scale.
PARTS = np.random.default_rng(0).normal(0, 0.14, (6000, 4)).astype(np.float32)
SAMPLES = PARTS.view(np.complex64)
TYPES = [f"c{kind}_{end}" for kind in "f32 f64 i16 i32 u16 u32".split() for end in ("le", "be")] + ["ci8", "cu8"]


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def stored(datatype, parts=PARTS):
    kind, bits = datatype[1], int(datatype[2:].split("_")[0])
    if kind != "f":
        parts = np.rint(parts.astype(float) * 2 ** (bits - 1)) + 2 ** (bits - 1) * (kind == "u")
    return parts.astype(f"{'>' if datatype.endswith('be') else '<'}{kind}{bits // 8}").tobytes()


def metadata(captures=(), annotations=(), **fields):
    def core(values):
        return {name if ":" in name else f"core:{name}": value for name, value in values.items()}

    about = core({"datatype": "cf32_le", "version": "1.2.0", "num_channels": 2} | fields)
    listed = {"captures": list(map(core, captures)), "annotations": list(map(core, annotations))}
    return json.dumps({"global": about} | listed).encode()


def pair(name, data=SAMPLES, **fields):
    return {
        f"{name}.sigmf-meta": metadata(**fields),
        f"{name}.sigmf-data": bytes(data.copy() if hasattr(data, "T") else data),
    }


def antennas(first="a2", second="a10", **fields):
    return pair(first, SAMPLES[:, 0], num_channels=1) | pair(second, SAMPLES[:, 1], num_channels=1, **fields)


def save(files):
    for name, data in files.items():
        with open(name, "wb") as file:
            file.write(data)


def pack(name, files, mode="w"):
    with tarfile.open(name, mode) as archive:
        for member, data in files.items():
            info = tarfile.TarInfo(member)
            info.size = len(data)
            archive.addfile(info, io.BytesIO(data))


def read(names, channels=2, **stated):
    recording = Recording(names, **stated).with_channels(channels)
    recording.warn_of_losses()
    return np.concatenate(list(recording.pieces(4999)))


@pytest.mark.parametrize("datatype", TYPES)
def test_every_complex_type_of_the_standard(datatype):
    save(pair("r", stored(datatype), datatype=datatype))
    step = {"8": 2**-7, "1": 2**-15}.get(datatype[2], 2**-23)
    assert np.abs(read("r").view(np.float32) - PARTS).max() < 1.6 * step


@pytest.mark.parametrize("ending", [".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip"])
def test_the_librarys_archives(ending):
    if ending != ".sigmf" and not hasattr(sigmf.archive, "SIGMF_COMPRESSED_EXTS"):
        pytest.skip("this release of the library does not compress")
    save(pair("r"))
    sigmf.sigmffile.fromfile("r").archive("packed" + ending)
    assert np.array_equal(read("packed" + ending), SAMPLES)
    assert np.array_equal(read("packed"), SAMPLES)


def test_a_collection_gives_the_antennas_in_its_own_order(tmp_path):
    save(antennas("z", "a"))
    sigmf.SigMFCollection(["z.sigmf-meta", "a.sigmf-meta"]).tofile("both")
    assert np.array_equal(read("both.sigmf-collection"), SAMPLES)
    listed = {"both.sigmf-collection": (tmp_path / "both.sigmf-collection").read_bytes()}
    pack("all.sigmf", listed | antennas("z/z", "a/a") | pair("other/other"), "w:bz2")
    assert np.array_equal(read("all.sigmf"), SAMPLES)


def test_several_recordings_in_an_archive_are_antennas_or_one_is_named():
    pack("two.sigmf", antennas("x/a2", "x/a10") | {"x/._a2.sigmf-meta": b"\0\5"}, "w:gz")
    with pytest.warns(AerolinkWarning, match="taken as antennas, in order: 'a2', 'a10'"):
        assert np.array_equal(read("two.sigmf"), SAMPLES)
    pack("takes.sigmf", pair("one/one", SAMPLES[:100]) | pair("two/two"))
    with pytest.raises(InputError, match=r"holds 'one', 'two': name one.* as takes\.sigmf/one/one"):
        read("takes.sigmf")
    assert np.array_equal(read("takes.sigmf/two"), SAMPLES)


def test_names_in_an_archive_or_in_metadata_lead_nowhere_else(tmp_path, monkeypatch):
    (tmp_path / "in").mkdir()
    (tmp_path / "secret").write_bytes(bytes(64))
    monkeypatch.chdir("in")
    pack("up.sigmf", pair("../up"))
    assert np.array_equal(read("up.sigmf"), SAMPLES)
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["in", "secret", "up.sigmf"]
    for name in ("../secret", str(tmp_path / "secret")):
        save({"r.sigmf-meta": metadata(dataset=name)})
        with pytest.raises(InputError, match="no such file"):
            read("r")


def test_a_compressed_archive_is_not_taken_into_memory():
    with zipfile.ZipFile("big.sigmf.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in (files := pair("big", bytes(16 << 20))).items():
            archive.writestr(name, data)
    pack("big.sigmf.gz", files, "w:gz")
    with tarfile.open("header.sigmf.gz", "w:gz", pax_headers={"comment": " " * (4 << 20)}):
        pass
    tracemalloc.start()
    try:
        for name in ("big.sigmf.zip", "big.sigmf.gz"):
            assert sum(map(len, Recording(name).pieces(1 << 13))) == 1 << 20
        with pytest.raises(InputError, match="a header of"):
            Recording("header.sigmf.gz")
        assert tracemalloc.get_traced_memory()[1] < 2 << 20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("ending", "datatype"),
    [*((each, "cf32") for each in ("cfile", "cf32", "FC32")), ("sc16", "ci16"), ("cs16", "ci16"), ("sc8", "ci8")],
)
def test_a_raw_files_type_is_its_endings(ending, datatype):
    save({f"x.{ending}": stored(datatype)})
    assert np.allclose(read(f"x.{ending}"), SAMPLES, atol=0.012)


@pytest.mark.parametrize("datatype", ["cf32_le", "ci16_le", "ci8", "cu8", "cu16_le", "cf64_le", "ci16_be"])
def test_an_unknown_or_wrong_type_is_told_the_right_one(datatype):
    save({"x.dat": bytes(4096) + stored(datatype)})
    with pytest.raises(InputError, match=rf"x\.dat.*ending \.dat.*--datatype.*look like {datatype}"):
        read("x.dat")
    assert np.allclose(read("x.dat", datatype=datatype)[-6000:], SAMPLES, atol=0.016)
    for wrong in {"cf32_le", "ci16_le", "ci8", "cu8"} - {datatype}:
        with pytest.warns(AerolinkWarning, match=f"give --datatype {datatype}"):
            read("x.dat", 1, datatype=wrong)


def test_a_narrow_converters_samples_are_not_taken_for_another_type():
    steps = np.rint(PARTS * 128)
    save({"x.sc16": (steps * 256).astype("<i2").tobytes(), "x.cfile": (steps / 128).astype("<f4").tobytes()})
    assert np.allclose(read("x.sc16"), read("x.cfile"), atol=1e-4)


def test_a_file_for_each_antenna_of_any_form():
    save(antennas(sample_rate=1e7) | {"b.sc16": stored("ci16", PARTS[:5000, 2:])})
    assert np.array_equal(read(["a2", "a10.sigmf-data"]), SAMPLES)
    assert Recording(["a2", "a10"]).sample_rate == 1e7
    with pytest.warns(AerolinkWarning, match=r"6000 samples in a2\.sigmf-meta, 5000 samples in b\.sc16"):
        assert np.allclose(read(["a2", "b.sc16"]), SAMPLES[:5000], atol=1e-4)


@pytest.mark.parametrize(
    ("names", "stated", "message"),
    [
        ("slow fast", {}, "rates differ: 6000000 in slow.sigmf-meta, 10000000 in fast.sigmf-meta"),
        ("slow late", {}, "start at different samples: 0 in slow.sigmf-meta, 7 in late"),
        ("slow slow.sigmf-data", {}, "same samples"),
        ("slow", {}, "has 1 channel, but the receiver has nr = 2"),
        ("slow", {"sample_rate": 1e7}, "says that it has 6000000"),
        ("slow", {"datatype": "sc16"}, "says that it holds cf32_le"),
        ("real", {}, "rf32_le.*must be complex"),
        ("alone", {}, "core:metadata_only"),
        ("empty.cfile", {}, "holds no samples"),
        ("sound.wav", {"datatype": "sc16"}, "is a WAV file"),
        ("text.sigmf", {}, "not a SigMF archive"),
        ("/dev/zero", {"datatype": "cf32"}, "not a regular file"),
    ],
)
def test_what_does_not_fit_is_named(names, stated, message):
    for name, fields in {"slow": {"sample_rate": 6e6}, "fast": {"sample_rate": 1e7}, "late": {"offset": 7}}.items():
        save(pair(name, num_channels=1, **fields))
    save(pair("real", datatype="rf32_le") | {"alone.sigmf-meta": metadata(metadata_only=True)})
    save({"empty.cfile": b"", "sound.wav": b"RIFF" + bytes(99), "text.sigmf": b"{}"})
    with pytest.raises(InputError, match=message):
        read(names.split(), **stated)


@quick
@given(
    chunks=st.lists(st.tuples(st.integers(0, 9), st.integers(1, 40)), min_size=1, max_size=5),
    trailing=st.integers(0, 9),
    offset=st.sampled_from([0, 3, 10**12]),
    absolute=st.booleans(),
    count=st.integers(1, 50),
)
def test_headers_trailers_and_offsets_are_passed_over(chunks, trailing, offset, absolute, count):
    data, captures, at = b"", [], 0
    for header, length in chunks:
        captures.append({"sample_start": at + offset * absolute, "header_bytes": header})
        data, at = data + b"\xff" * header + SAMPLES[at : at + length].tobytes(), at + length
    notes = [{"sample_start": offset, "sample_count": at}]
    meta = metadata(captures, notes, dataset="r.bin", trailing_bytes=trailing, offset=offset)
    save({"r.sigmf-meta": meta, "r.bin": data + b"\xff" * trailing})
    for name in ("r", "r.bin"):
        (recording := Recording(name)).warn_of_losses()
        assert np.array_equal(np.concatenate(list(recording.pieces(count))), SAMPLES[:at])


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"offset": 500, "annotations": [{"sample_start": 6000, "sample_count": 600}]}, "truncated; 1 annotated"),
        ({"sha512": hashlib.sha512(b"other").hexdigest()}, "fails its core:sha512"),
        ({"captures": [{"sample_start": n, "global_index": 3 * n} for n in (0, 50)]}, "missed 100 samples"),
    ],
)
def test_losses_that_are_not_the_links_are_told_once(fields, message):
    save(pair("r", **fields))
    with pytest.warns(AerolinkWarning, match=message) as caught:
        read("r")
    assert len(caught) == 1


def is_read_or_refused(name):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AerolinkWarning)
        try:
            (recording := Recording(name)).warn_of_losses()
            return sum(map(len, recording.pieces(500))) == recording.samples
        except InputError as error:
            return name.split(".")[0] in str(error)


VALUES = st.recursive(
    st.none() | st.integers(-2, 600) | st.integers() | st.floats() | st.text(max_size=4) | st.sampled_from(TYPES),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["name", "nr"]), inner),
    max_leaves=3,
)
KEYS = "datatype num_channels offset sample_rate dataset trailing_bytes sha512 extensions aerolink:scenario".split()


@settings(quick, max_examples=30)
@given(
    st.dictionaries(st.sampled_from(KEYS), VALUES, max_size=2),
    st.lists(st.dictionaries(st.sampled_from(["sample_start", "header_bytes", "global_index"]), VALUES), max_size=2),
)
def test_any_metadata_on_any_bytes_is_read_or_refused(fields, captures):
    save(pair("odd", np.random.default_rng(0).bytes(9000), captures=captures, **fields))
    assert is_read_or_refused("odd")


@quick
@given(st.sampled_from(["w", "w:gz", "w:bz2"]), st.floats(0, 1), st.binary(max_size=3), st.booleans())
def test_a_damaged_archive_is_read_or_refused(tmp_path, mode, place, change, is_cut):
    pack("odd.sigmf", pair("odd", SAMPLES[:40]), mode)
    data = (tmp_path / "odd.sigmf").read_bytes()
    at = int(place * min(len(data), 2500))
    save({"odd.sigmf": data[:at] + change + data[at + len(change) :] * (not is_cut)})
    assert is_read_or_refused("odd.sigmf")
