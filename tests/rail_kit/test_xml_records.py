import io
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from driver_agent.errors import InputError
from rail_kit.xml_records import (
    MAX_DEPTH,
    MAX_RECORD_BYTES,
    CutOffError,
    local_name,
    record_batches,
    records,
)


def texts(data, names=("p",)):
    return [record.text for record in records(io.BytesIO(data), "ride.xml", names)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "windows-1252"])
def test_records_are_found_in_any_namespace_and_declared_encoding(encoding):
    declared = encoding.removesuffix("-sig")
    text = f'<?xml version="1.0" encoding="{declared}"?><g xmlns="urn:x"><s><p>é</p></s><q/></g>'
    assert texts(text.encode(encoding)) == ["é"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("declaration", ["", '<?xml version="1.0"?>\n'])
def test_records_need_no_root(encoding, declaration):
    assert texts(f"{declaration}<p>1</p>\n<p>é</p>\n".encode(encoding)) == ["1", "é"]
    with pytest.raises(CutOffError):
        texts(f"{declaration}<p>1</p><p>2".encode(encoding))


def test_other_children_of_the_root_are_counted():
    others = Counter()
    data = b"<g>" + b"<note/><p>1</p>" * 20_000 + b"<end/></g>"
    assert sum(map(len, record_batches(io.BytesIO(data), "x", ["p"], others))) == 20_000
    assert others == {"note": 20_000, "end": 1}


def test_blank_lines_may_precede_the_declaration():
    assert texts(b'\n\n <?xml version="1.0"?><g><p>1</p></g>') == ["1"]


def test_records_come_in_the_order_in_which_they_end():
    data = b"<g><s><p/><p/></s><g/></g>"
    found = [local_name(each) for each in records(io.BytesIO(data), "x", ("p", "s"))]
    assert found == ["p", "p", "s"]
    assert texts(b"<g><g>1</g><p>2</p></g>") == ["2"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_entities_are_neither_expanded_nor_fetched(tmp_path, encoding):
    other = tmp_path / "other.txt"
    other.write_text("other")
    for entity in ('"inner"', f'SYSTEM "{other.as_uri()}"'):
        text = f"<!--{' ' * 100_000}--><!DOCTYPE g [<!ENTITY e {entity}>]><g><p>&e;</p></g>"
        with pytest.raises(InputError, match=r"ride\.xml: the XML has a DOCTYPE"):
            texts(text.encode(encoding))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "the file is empty"),
        (b"<?xml version='1.0'?>", "holds no XML element"),
        (b"time,speed\n1,2\n", "line 1: not well-formed XML"),
        (b"<g>\n<p></q></g>", "line 2: not well-formed XML"),
        (b"<g>\n<p>&e;</p></g>", "line 2: not well-formed XML"),
        (b"<g>" * (MAX_DEPTH + 2), "nested deeper than the limit"),
        (b"<g><p>" + b"<a/>" * (MAX_RECORD_BYTES // 3), "one <p> is larger than the limit"),
        (b"<!-- -->" * (MAX_RECORD_BYTES // 7), "no XML element in the first"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_xml_is_refused_by_name(data, message):
    with pytest.raises(InputError, match=rf"ride\.xml.*{message}"):
        texts(data)


def test_the_tree_does_not_grow_with_the_file():
    data = b"<g><s>" + b"<p>1</p><unknown><a/></unknown>" * 30_000 + b"</s></g>"
    sizes = [len(each.getparent()) for each in list_every(500, data)]
    assert len(sizes) == 60
    assert max(sizes) < 5_000


def list_every(step, data):
    return (r for i, r in enumerate(records(io.BytesIO(data), "x", ["p"])) if i % step == 0)


@given(st.integers(10, 200_000))
def test_a_cut_off_file_gives_its_whole_records_first(size):
    data = (b"<g>" + b"".join(b"<p>%d</p>" % i for i in range(20_000)))[:size]
    found = []
    with pytest.raises(CutOffError, match="cut off"):
        found.extend(record.text for record in records(io.BytesIO(data), "x", ["p"]))
    assert found == [str(i) for i in range(data.count(b"</p>"))]
