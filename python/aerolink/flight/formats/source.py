"""What a reader is given: a file's content, parsed on demand."""

import json
import re
from collections.abc import Callable
from functools import cached_property
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from ...errors import InputError, warn
from ...files.delimited import find_header
from ...files.encodings import decode
from ...files.text import tidy
from .json_sheets import json_sheets
from .options import Options
from .parquet import parquet_sheet
from .sheets import Sheet, csv_sheet

MAX_ITEMS = 10_000_000
# What may stand around JSON values: commas, comments, and the fence of a pasted block.
_SPACE = re.compile(r"[\s,]*(?:(?://|#|```).*[\s,]*)*")
_JSON = re.compile(r'\{\s*["}]|\[\s*[\[{\]]')


class Source:
    """A file, or a member of an archive, as text, XML, JSON or a sheet of named columns."""

    def __init__(self, name: str, data: bytes, options: Options) -> None:
        self.name, self.options = name, options
        self._parquet = parquet_sheet(name, data)
        cure = "give --encoding NAME, or save it as UTF-8"
        self.text = "" if self._parquet else tidy(decode(data, name, options.encoding, cure), name)
        self._start = self.text[:4096].lstrip()
        if max(map(self.text.count, "\n<[{")) > MAX_ITEMS:
            raise InputError(f"{name}: holds more than the limit of {MAX_ITEMS} lines, tags or records")

    @property
    def is_empty(self) -> bool:
        """Whether it holds nothing but spaces."""
        return not self._parquet and not self.text.strip()

    @cached_property
    def xml(self) -> Element | None:
        """The root element, with namespaces removed from all tags, if the file is XML."""
        if not self._start.startswith("<"):
            return None
        try:
            root = ElementTree.fromstring(self.text.lstrip())
        except DefusedXmlException:
            raise InputError(f"{self.name}: XML entities are not allowed: remove the DOCTYPE") from None
        except (ParseError, ValueError, LookupError) as error:
            raise InputError(f"{self.name}: not valid XML: {error}") from None
        for element in root.iter():
            element.tag = element.tag.rpartition("}")[2]
        return root

    @cached_property
    def objects(self) -> list[dict[str, Any]]:
        """The JSON objects at the top of the file: one, a list of them, or one after another."""
        if not _JSON.match(self.text, at := self._past_space(0)):
            return []
        values, decoder, text = list[Any](), json.JSONDecoder(), self.text
        while at < len(text):
            try:
                value, at = decoder.raw_decode(text, at)
            except (ValueError, RecursionError) as error:
                if len(values) < 2 or "\n" in text[at:].strip():
                    raise InputError(f"{self.name}: not valid JSON: {error}") from None
                warn(f"{self.name}: the last line is cut short, and is left out")
                break
            values += value if isinstance(value, list) else [value]
            at = self._past_space(at)
        return [value for value in values if isinstance(value, dict)]

    def sheet(self, accept: Callable[[tuple[str, ...]], bool]) -> Sheet | None:
        """The file as named columns, be it CSV, JSON or Parquet, if `accept` takes their normalised names."""
        if self._parquet or self.objects:
            return next((sheet for sheet in self._sheets if accept(sheet.names)), None)
        header = None if self._start.startswith("<") else find_header(self.text, accept)
        return csv_sheet(self.name, self.text, header) if header else None

    @cached_property
    def _sheets(self) -> list[Sheet]:
        return [self._parquet] if self._parquet else list(json_sheets(self.name, self.objects))

    def _past_space(self, at: int) -> int:
        return found.end() if (found := _SPACE.match(self.text, at)) else at
