"""Keeps Companion from showing our blocks' help twice.

A block file's text is made from the block's docstring, and Companion's Documentation tab would add that docstring below
it. There is no hook for this, so importing this module wraps the method that fills the tab. Other blocks are untouched,
and so is a Companion that is built otherwise.
"""

import sys
from typing import Any

# Companion has loaded its dialog before it imports us; `grcc` and our own programs never do.
_dialog: Any = getattr(sys.modules.get("gnuradio.grc.gui.PropsDialog"), "PropsDialog", None)
_update_docs_page: Any = getattr(_dialog, "_update_docs_page", None)


def _update_without_docstrings(dialog: Any, *arguments: Any, **options: Any) -> Any:
    block: Any = getattr(dialog, "_block", None)
    # The block file's text is under '', and each docstring under a name.
    texts = getattr(block, "documentation", None)
    if getattr(block, "key", "").startswith("aerolink_") and isinstance(texts, dict) and texts.get(""):
        block.documentation = {"": texts[""]}
    return _update_docs_page(dialog, *arguments, **options)


if _update_docs_page:
    _dialog._update_docs_page = _update_without_docstrings
