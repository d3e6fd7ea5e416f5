"""Streams records out of XML from anywhere: no entities, no fetching, bounded memory."""

from collections import Counter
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
_WIDE_ENCODINGS = {b"\xff\xfe": "utf-16-le", b"\xfe\xff": "utf-16-be"}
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
    A file may also be a bare sequence of records, without a root.
    """
    return chain.from_iterable(record_batches(stream, source, names))


def record_batches(
    stream: IO[bytes],
    source: str | Path,
    names: Collection[str],
    others: Counter[str] | None = None,
) -> Iterator[list[Element]]:
    """As `records`, but all those that one read of the stream completes at a time.

    `others` counts the children of the root that are no records, by name.
    """
    root_tag, chunks = _document(stream, source, names)
    tags = [root_tag, *(f"{{*}}{name}" for name in names)]
    parser: Any = etree.XMLPullParser(events=("start", "end"), tag=tags, **_SAFE)
    root: Element | None = None
    open_record: Element | None = None
    record_bytes = 0
    for chunk, is_last in chunks:
        events, fault = _feed(parser, chunk, is_last, source)
        if root is None and events:
            root = events[0][1]
        ended = [each for event, each in events if event == "end" and local_name(each) in names]
        if ended:
            yield ended
        if fault:
            raise fault
        if others is not None and root is not None:
            complete = set(list(root)[: None if is_last else -1]).difference(ended)
            others.update(name for name in map(local_name, complete) if name not in names)
        del events, ended  # lxml frees an element at once only if nothing refers to it
        last_open, open_record = open_record, _prune(root, names)
        same = open_record is not None and open_record is last_open
        record_bytes = record_bytes + len(chunk) if same else 0
        if open_record is not None and record_bytes > MAX_RECORD_BYTES:
            raise InputError(
                f"{source}, line {open_record.sourceline}: one <{local_name(open_record)}> "
                f"is larger than the limit of {MAX_RECORD_BYTES >> 20} MB"
            )


def _document(
    stream: IO[bytes], source: str | Path, names: Collection[str]
) -> tuple[str, Iterator[tuple[bytes, bool]]]:
    """The root's tag, and each chunk with whether it is the last. Bare records are given a root."""
    root_tag, head = _prolog(stream, source)
    tail = b""
    if root_tag.rpartition("}")[2] in names:
        encoding = _WIDE_ENCODINGS.get(head[:2], "ascii")
        start, mark = 2 * (encoding != "ascii"), "?>".encode(encoding)
        if head.startswith("<?xml".encode(encoding), start):
            start = head.index(mark) + len(mark)
        root_tag, tail = "records", "</records>".encode(encoding)
        head = head[:start] + "<records>".encode(encoding) + head[start:]
    body = chain([head], iter(lambda: stream.read(_CHUNK), b""))
    return root_tag, chain(((chunk, False) for chunk in body), [(tail, True)])


def _feed(
    parser: Any, chunk: bytes, is_last: bool, source: str | Path
) -> tuple[list[tuple[str, Element]], InputError | None]:
    """The events of a chunk, and a fault that has to wait for them."""
    try:
        parser.feed(chunk)
        if is_last:
            parser.close()
    except etree.XMLSyntaxError as error:
        if is_last:  # closing can end a record that is not whole
            return [], CutOffError(f"{source}, line {error.lineno}: the XML is cut off")
        return list(parser.read_events()), _malformed(error, source)
    fault = None
    # With entities left alone, lxml passes over an undefined one, and stops parsing in silence.
    for entry in list(parser.feed_error_log.filter_from_fatals())[:1]:
        fault = InputError(f"{source}, line {entry.line}: not well-formed XML: {entry.message}")
    return list(parser.read_events()), fault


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
