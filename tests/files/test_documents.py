import json

import pytest

from effortplan.errors import InvalidInputError
from effortplan.files.documents import read_json, read_yaml

DOCUMENT = {"name": "Überweisung 支付", "modules": [{"rate": 0.002, "faults": 12}], "capacity": None}


def refusal(read, data):
    with pytest.raises(InvalidInputError) as caught:
        read(data.encode() if isinstance(data, str) else data)
    return caught.value.errors[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_json_reads_the_same_in_any_unicode_encoding(encoding):
    assert read_json(json.dumps(DOCUMENT, ensure_ascii=False).encode(encoding)) == DOCUMENT


def test_a_code_fence_is_taken_off():
    assert read_json(b'```json\n{"a": 1}\n```\n') == {"a": 1}


@pytest.mark.parametrize(
    ("text", "pointer", "cause"),
    [
        ('{"m": [{"a/b": 1, "a/b": 2}]}', "/m/0/a~1b", "twice"),
        ('{"m": [1, NaN]}', "/m/1", "NaN is not a finite number"),
        ('{"m": -Infinity}', "/m", "not a finite number"),
        ('{"m": 1e999}', "/m", "too large"),
        ('{"m": ' + "9" * 5000 + "}", "/m", "too large"),
        ("[" * 40 + "]" * 40, "/0" * 32, "nested"),
        ("[" * 100_000, "", "nested"),
        ('{"a": 1,\n}', "", "comma"),
        ('// plan\n{"a": 1}', "", "line 1, column 1: JSON has no comments"),
        ("{'a': 1}", "", "double quotes"),
        (" \n", "", "empty"),
        ('{\n"a": "é"}'.encode("cp1252"), "", "line 2 is not valid UTF-8"),
    ],
    ids=lambda value: ascii(value)[:24],
)
def test_bad_json_is_refused_with_its_place_and_cause(text, pointer, cause):
    error = refusal(read_json, text)
    assert error.pointer == pointer
    assert cause in error.message


def test_yaml_keeps_scalars_as_typed():
    text = b"name: 4.10\nmodule: no\neffort: 010\nrate: 1e-3\nstart: 2027-01-04\ncapacity: ~\nq: 'null'"
    assert read_yaml(text) == {
        "name": "4.10",
        "module": "no",
        "effort": "010",
        "rate": "1e-3",
        "start": "2027-01-04",
        "capacity": None,
        "q": "null",
    }


def test_yaml_merges_shared_fields_under_a_module_s_own():
    text = b"- &first {name: a, cost: 5}\n- {name: b, <<: *first}"
    assert read_yaml(text)[1] == {"name": "b", "cost": "5"}


@pytest.mark.parametrize(
    ("text", "pointer", "cause"),
    [
        ("a:\n  b: 1\n  b: 2", "/a/b", "twice"),
        ("a:\n\tb: 1", "", "line 2, column 1: indent with spaces"),
        ("a: &a [*a]", "/a" + "/0" * 31, "nested"),
        ("[" * 600, "", "nested"),
        ("# nothing", "", "empty"),
        ("a: \x00", "", "not valid YAML"),
        ("? [a]\n: 1", "", "plain text"),
    ],
    ids=lambda value: ascii(value)[:24],
)
def test_bad_yaml_is_refused_with_its_place_and_cause(text, pointer, cause):
    error = refusal(read_yaml, text)
    assert error.pointer == pointer
    assert cause in error.message


def test_yaml_aliases_cannot_expand_without_bound():
    lines = ["a0: &a0 x"] + [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 10)}]" for n in range(1, 10)]
    assert "aliases expand" in refusal(read_yaml, "\n".join(lines)).message
