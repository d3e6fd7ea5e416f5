"""Streams records out of XML from anywhere: no entities, no fetching, bounded memory."""

from collections.abc import Collection, Iterator
from itertools import chain
from pathlib import Path
from typing import IO, Any, TypeAlias

from lxml import etree

from driver_agent.errors import InputError

Element: TypeAlias = etree._Element

MAX_DEPTH = 256  # libxml2's own limit, which it enforces as it parses
MAX_RECORD_BYTES = 4 << 20  # for one record, and for whatever precedes the root element

_CHUNK = 1 << 16
_SAFE: dict[str, Any] = {
    "resolve_entities": False,
    "load_dtd": False,
    "no_network": True,
    "huge_tree": False,
    "collect_ids": False,
    "remove_blank_text": True,
    "remove_comments": True,
    "remove_pis": True,
}


class CutOffError(InputError):
    """The XML ends before its root element does. Every whole record has been yielded."""


def local_name(element: Element) -> str:
    """An element's tag without its namespace."""
    return element.tag.rpartition("}")[2]


def records(stream: IO[bytes], source: str | Path, names: Collection[str]) -> Iterator[Element]:
    """Yield each element with one of these names, in any namespace, as soon as it is complete.

    Take what you need from a record before asking for the next: the tree is emptied as it grows.
    Its ancestors and their attributes are there, but their earlier children may be gone.
    """
    return chain.from_iterable(record_batches(stream, source, names))


def record_batches(
    stream: IO[bytes], source: str | Path, names: Collection[str]
) -> Iterator[list[Element]]:
    """As `records`, but all those that one read of the stream completes at a time."""
    root_tag, head = _prolog(stream, source)
    tags = [root_tag, *(f"{{*}}{name}" for name in names)]
    parser: Any = etree.XMLPullParser(events=("start", "end"), tag=tags, **_SAFE)
    root: Element | None = None
    open_record: Element | None = None
    record_bytes = 0
    for chunk in chain([head], iter(lambda: stream.read(_CHUNK), b""), [b""]):
        fault = _feed(parser, chunk, source)
        # Closing a cut-off file can end a record that is not whole.
        events = [] if isinstance(fault, CutOffError) else list(parser.read_events())
        if root is None and events:
            root = events[0][1]
        ended = [element for event, element in events if event == "end"]
        if root_tag.rpartition("}")[2] not in names:
            ended = [element for element in ended if element.tag != root_tag]
        if ended:
            yield ended
        if fault:
            raise fault
        last_open, open_record = open_record, _prune(root, names)
        same = open_record is not None and open_record is last_open
        record_bytes = record_bytes + len(chunk) if same else 0
        if open_record is not None and record_bytes > MAX_RECORD_BYTES:
            raise InputError(
                f"{source}, line {open_record.sourceline}: one <{local_name(open_record)}> "
                f"is larger than the limit of {MAX_RECORD_BYTES >> 20} MB"
            )


def _feed(parser: Any, chunk: bytes, source: str | Path) -> InputError | None:
    """Parse a chunk, or finish if it is empty. A fault waits for the records that precede it."""
    try:
        parser.feed(chunk) if chunk else parser.close()
    except etree.XMLSyntaxError as error:
        if not chunk:
            return CutOffError(f"{source}, line {error.lineno}: the XML is cut off")
        return _malformed(error, source)
    # With entities left alone, lxml passes over an undefined one, and stops parsing in silence.
    for entry in parser.feed_error_log.filter_from_fatals():
        return InputError(f"{source}, line {entry.line}: not well-formed XML: {entry.message}")
    return None


def _malformed(error: etree.XMLSyntaxError, source: str | Path) -> InputError:
    cause = str(error.msg).split(", line ")[0].strip()
    if "depth" in cause.lower():
        cause = f"elements are nested deeper than the limit of {MAX_DEPTH}"
    else:
        cause = f"not well-formed XML: {cause}"
    return InputError(f"{source}, line {error.lineno}: {cause}")


def _prune(element: Element | None, names: Collection[str]) -> Element | None:
    """Drop all that is complete, and return the record that may still be growing."""
    while element is not None and local_name(element) not in names:
        del element[:-1]
        element = element[0] if len(element) else None
    return element


class _RootFound(Exception):
    pass


class _Doorman:
    """A parser target that stops at the root element, or at a DOCTYPE before reading into it."""

    def __init__(self, source: str | Path) -> None:
        self._source = source

    def doctype(self, *_: object) -> None:
        raise InputError(
            f"{self._source}: the XML has a DOCTYPE, which could define entities; remove it"
        )

    def start(self, tag: str, _: object) -> None:
        raise _RootFound(tag)

    def close(self) -> None:
        pass


def _prolog(stream: IO[bytes], source: str | Path) -> tuple[str, bytes]:
    """The root's tag, and the bytes that were read to find it."""
    doorman: Any = _Doorman(source)
    parser = etree.XMLParser(target=doorman, **_SAFE)
    head = b""
    while chunk := stream.read(_CHUNK):
        if not head:
            chunk = chunk.removeprefix(b"\xef\xbb\xbf").lstrip()
        head += chunk
        try:
            parser.feed(chunk)
        except _RootFound as found:
            return found.args[0], head
        except etree.XMLSyntaxError as error:
            raise _malformed(error, source) from error
        if len(head) > MAX_RECORD_BYTES:
            raise InputError(f"{source}: no XML element in the first {MAX_RECORD_BYTES >> 20} MB")
    raise InputError(f"{source}: {'holds no XML element' if head else 'the file is empty'}")
