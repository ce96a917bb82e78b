import numpy as np
import pmt
import pytest
from gnuradio.aerolink import Modcod
from gnuradio.aerolink.blocks.tags import FrameTag, tag_from_pmt, tag_to_pmt
from gnuradio.aerolink.phy.frame import Frame


@pytest.mark.parametrize("modcod", [Modcod.parse("16qam-0.853"), None])
def test_a_tag_that_went_through_a_file_or_socket_says_the_same(modcod):
    frame = Frame(number=5, distance_km=20.5, modcod=modcod, streams=3, sequence=4, payload_bytes=100)
    tag = tag_to_pmt(FrameTag(frame, 64, {"watts": 0.25, "good": np.array([1, 0, 1], np.uint8)}))
    read = tag_from_pmt(pmt.deserialize_str(pmt.serialize_str(tag)))
    assert (read.frame, read.items, read.facts["watts"], read.facts["good"].tolist()) == (frame, 64, 0.25, [1, 0, 1])
