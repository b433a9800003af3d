import pytest

from busroute.base.errors import Faults, InputError
from busroute.files.yaml.document import Node, read_yaml


@pytest.fixture
def read(tmp_path):
    def read(content):
        path, faults = tmp_path / "x.yaml", Faults("x.yaml")
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        root = read_yaml(path, faults)
        faults.check()
        return root

    return read


def plain(node):
    if isinstance(node.value, dict):
        return {key: plain(item) for key, item in node.value.items()}
    return [plain(item) for item in node.value] if isinstance(node.value, list) else node.value


def test_scalars_stay_text(read):
    found = plain(read("NO: [5e-1, 1:30, 010, NO, .nan, 2021-03-01]"))
    assert found == {"NO": ["5e-1", "1:30", "010", "NO", ".nan", "2021-03-01"]}


def test_values_keep_their_lines(read):
    root = read("# note\na: 1\n\nb:\n  - 2\n  - 3\n")
    assert root.value == {"a": Node("1", 2), "b": Node([Node("2", 5), Node("3", 6)], 4)}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(read, encoding, line_end):
    text = "a: café\nb:\n  c: 1\n".replace("\n", line_end)
    assert plain(read(text.encode(encoding))) == {"a": "café", "b": {"c": "1"}}


def test_tabs_outside_indentation_and_document_marks(read):
    assert plain(read("---\na:\t1\t# note\n\t\n\t# note\nb: 2\t\n---\n")) == {"a": "1", "b": "2"}


def test_text_copied_from_a_page(read):
    found = plain(read("```yaml\na:\xa0“my town”\nb: [‘x’, '“y”']\n```\n"))
    assert found == {"a": "my town", "b": ["x", "“y”"]}


def test_aliases_and_merges_keep_order_and_let_own_keys_win(read):
    found = plain(read("base: &base {x: 1, y: 2}\nsame: *base\nmore: {y: 3, <<: *base, z: 4}"))
    assert found["same"] == {"x": "1", "y": "2"}
    assert list(found["more"].items()) == [("y", "3"), ("x", "1"), ("z", "4")]


def test_every_repeated_key_is_reported(read):
    with pytest.raises(InputError) as error:
        read("a: 1\nb: {c: 1, c: 2}\na: 3\n")
    assert str(error.value).splitlines() == [
        'x.yaml, line 2: the key "c" is on line 2 too; keep one.',
        'x.yaml, line 3: the key "a" is on line 1 too; keep one.',
    ]


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))
REFUSED = {
    "line 2: this line is indented with a tab": "a:\n\tb: 1\n",
    r'line 1: "a: \[1, 2" is not valid YAML': "a: [1, 2\nb: 3\n",
    'line 2: "b:2" is not valid YAML': "a: 1\nb:2\nc: 3\n",
    "line 3: a second document": "a: 1\n---\nb: 2\n",
    "line 2: the character .* is not allowed": "a: 1\nb: \x07\n",
    "the tag .*python.* is not supported": "a: !!python/name:os.getcwd x\n",
    "starts with a symbol; put it in quotes": "@x: 1\n",
    "backslash in double quotes": 'a: "C:\\data"\n',
    "a key must be a name": "[a]: 1\n",
    "names no finished anchor": "a: &a [*a]\n",
    "must name a mapping": "<<: 1\n",
    '"15,5" is ambiguous': "a: [15,5, 16,0]\n",
    "limit of 20 levels": "[" * 5000,
    "limit of 50,000 values": BOMB,
    "limit of 1 MB": "# " + "x" * 1_000_000,
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_name_their_cause(read, message):
    with pytest.raises(InputError, match=message):
        read(REFUSED[message])
