"""GNU Radio blocks: thin wrappers of the link's stages, and flowgraphs made of them."""

from ..installation.gnu_radio import require_gnu_radio

require_gnu_radio()
