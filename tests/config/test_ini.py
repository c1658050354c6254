import codecs
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import pecnet
from pecnet import InputError, PecnetWarning
from pecnet.config.ini import IniFile

pytestmark = pytest.mark.filterwarnings("error")


def app(file, **overrides):
    return pecnet.build(file, **overrides).network.node[0].app


def test_the_first_match_wins_from_command_line_to_general(ini):
    file = ini("""
        [General]
        **.app.rate = 1
        **.delay = 1min
        [Config Parent]
        **.app.rate = 2
        **.name = parent
        [Child]
        extends = Parent
        *.node[0].app.rate = 3
    """)
    assert app(file).rate == 1
    assert app(file, config="Parent").rate == 2
    network = pecnet.build(file, config="Child").network
    assert [(node.app.rate, node.app.name, node.app.delay) for node in network.node] == [
        (3, "parent", 60),
        (2, "parent", 60),
        (2, "parent", 60),
    ]
    assert app(file, config="Child", settings={"**.app.rate": "4"}).rate == 4


@given(st.lists(st.lists(st.integers(0, 5), unique=True, max_size=3), min_size=1, max_size=6))
def test_parents_come_in_the_order_of_pythons_classes(tmp_path_factory, choices):
    parents = [[each for each in chosen if each < place] for place, chosen in enumerate(choices)]
    file = tmp_path_factory.mktemp("mro") / "a.ini"
    sections = (f"[S{i}]\nextends = {', '.join(f'S{j}' for j in own)}\n*.x = 1\n" for i, own in enumerate(parents))
    file.write_text("*.x = 1\n" + "".join(sections))
    classes = []
    for place, own in enumerate(parents):
        try:
            classes.append(type(f"S{place}", tuple(classes[each] for each in own), {}))
        except TypeError:
            with pytest.raises(InputError, match="no consistent order"):
                IniFile(file).lines(f"S{place}")
            return
        expected = [kind.__name__.replace("object", "General") for kind in classes[-1].__mro__]
        assert [line.section for line in IniFile(file).lines(f"S{place}")] == expected


def test_comments_and_continuation_lines(ini):
    module = app(
        ini(r"""
        # a comment that ends in a backslash \
        **.name = "a # b"  # not part of the value
        ; another comment
        **.ports = [1,
            2,  # inside a list
            3]
        **.delay = 1s + \
        2s
            **.app.rate = 7
        """)
    )
    assert (module.name, module.ports, module.delay, module.rate) == ("a # b", (1, 2, 3), 3, 7)


def test_includes_and_their_paths_start_from_the_including_file(ini, tmp_path):
    ini("include deeper/c.ini\n[Other]\n**.name = other", "parts/b.ini")
    ini("**.file = data.csv\n**.delay = 5s", "parts/deeper/c.ini")
    module = app(ini("[Mine]\n**.delay = 2s\ninclude parts/b.ini\n**.app.rate = 4"), config="Mine")
    assert (module.file, module.delay, module.rate) == (tmp_path / "parts/deeper/data.csv", 2, 4)
    assert module.name == "plain"
    assert app("a.ini", settings={"**.file": "here.csv"}).file == tmp_path / "here.csv"


@pytest.mark.parametrize("text", ["", " \n", "# **.rate = 3\n"])
def test_an_empty_file_is_no_scenario_but_may_be_included(ini, text):
    with pytest.raises(InputError, match=r"^empty\.ini, line 1: the file is empty"):
        pecnet.build(ini(text, "empty.ini"))
    assert app(ini("include empty.ini\n**.rate = 7")).rate == 7


def test_a_bundled_scenario_can_be_included(ini):
    assert len(pecnet.build(ini("*.topology.count = 7\ninclude peco", "mine.ini")).network.node) == 7


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("[Config Two Words]", 1, "one-word name"),
        ("#\n[General", 2, "write a heading as"),
        ("**.rate 3", 1, "expected key = value"),
        ("= 3", 1, "the key is missing"),
        ("**.rate =", 1, "the value is missing"),
        ("repeats = 3", 1, "did you mean repeat?"),
        ("rate = 3", 1, "write **.rate"),
        ("*..rate = 3", 1, "a dot with no name"),
        ("*.node[2..1].rate = 3", 1, "is empty"),
        ("*.node[a].rate = 3", 1, "write [3], [0..9] or [*]"),
        ("*.node{1,2}.rate = 3", 1, "cannot read the braces"),
        ("*.no%de.rate = 3", 1, "cannot hold '%'"),
        ("sim-time-limt = 3s", 1, "did you mean sim-time-limit?"),
        ("warmup-perod = 3s", 1, "did you mean warmup-period?"),
        ("warmup-period = 3s\nsim-time-limit = 2s", 1, "nothing would be measured"),
        ("abstract = true", 1, "General is abstract"),
        ('**.name = "${datetime}"', 1, "${datetime} has no value here"),
        ("iteration-nesting-order = a", 1, "no variable a"),
        ("**.ports = [1,\\\n2]\n**.delay = 5m", 3, "expected a value in s, not 5m"),
        ("**.delay = 5", 1, "needs a unit"),
        ("**.rate = 0,5", 1, "decimals take a point"),
        ("**.rate = open('written', 'w')", 1, "unknown function open"),
        ("**.app.typename = net.py:Host", 1, "Host is not a kind of App"),
        ("**.app.typename = PeKO", 1, "did you mean PeCO?"),
        ("repeat = 0", 1, "whole number from 1"),
        ("seed = 1.5", 1, "whole number from 0"),
        ("seed = uniform(1, 2)", 1, "draw is not allowed"),
        ("sim-time-limit = 5m", 1, "must be a time"),
        ("extends = Other\n[Other]", 1, "General cannot extend"),
        ("#\ninclude nowhere.ini", 2, "nowhere.ini: no such file"),
        ("include a.ini", 1, "includes itself"),
        ("**.rate = " + "(" * 40 + "1" + ")" * 40, 1, "the limit on value nesting is 32"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_an_error_names_file_line_and_cause(ini, text, line, cause):
    with pytest.raises(InputError, match=rf"^a\.ini, line {line}: .*{re.escape(cause)}"):
        pecnet.run(ini(text), output="out")
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[Mines]", "a.ini: there is no section Mine; did you mean Mines?"),
        ("[Mine]\nextends = Bsae\n[Base]", "a.ini, line 2: there is no section Bsae; did you mean Base?"),
        ("[Mine]\nextends = B\n[B]\nextends = Mine", "a.ini, line 2: Mine extends itself: Mine > B > Mine"),
    ],
)
def test_wrong_sections(ini, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        pecnet.runs(ini(text), config="Mine")


def test_an_error_in_an_included_file_names_that_file(ini):
    ini("#\n**.delay = 3J", "parts/b.ini")
    with pytest.raises(InputError, match=r"^parts/b\.ini, line 2: "):
        pecnet.build(ini("include parts/b.ini"))


def test_a_missing_scenario(ini):
    for name, cause in [("pecco", "did you mean peco"), ("b.ini", f"did you mean {ini('')}"), (".", "is a folder")]:
        with pytest.raises(InputError, match=cause):
            pecnet.runs(name)


def test_a_hidden_line_is_a_warning(ini):
    with pytest.warns(PecnetWarning, match=r"a\.ini, line 2: \*\.node\[0]\.app\.rate has no effect.*line 1"):
        assert app(ini("**.rate = 2\n*.node[0].app.rate = 3")).rate == 2
    assert app(ini("*.node[0].app.rate = 3\n**.rate = 2")).rate == 3


def test_include_depth_is_limited(ini):
    for depth in range(33):
        ini(f"include {depth + 1}.ini", f"{depth}.ini")
    ini("repeat = 2", "33.ini")
    assert len(list(pecnet.runs("1.ini"))) == 2
    with pytest.raises(InputError, match=r"32\.ini, line 1: the limit on include depth is 32"):
        pecnet.runs("0.ini")


def test_a_file_included_twice_at_every_level_is_read_once(ini):
    for depth in range(30):
        ini(f"include {depth + 1}.ini\n" * 2, f"{depth}.ini")
    ini("repeat = 2", "30.ini")
    assert len(list(pecnet.runs("0.ini"))) == 2


def test_inheritance_depth_is_limited(ini):
    file = ini("".join(f"[S{i}]\nextends = S{i + 1}\n" for i in range(5000)) + "[S5000]")
    with pytest.raises(InputError, match="the limit on section inheritance depth is 100"):
        pecnet.runs(file, config="S0")


SAMPLE = '[General]\n# étude\nnetwork = net.py:Net\n**.name = "café"\n**.delay = 1µs + \\\n  2µs\n**.app.rate = {}\n'


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "utf-16-le"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
    ],
)
def test_encodings_and_line_ends(ini, mark, encoding, ending):
    file = Path(ini(""))
    file.write_bytes(mark + SAMPLE.format(2).replace("\n", ending).encode(encoding))
    module = app(file)
    assert (module.name, module.delay, module.rate) == ("café", 3e-6, 2)
    file.write_bytes(mark + SAMPLE.format("2m").replace("\n", ending).encode(encoding))
    with pytest.raises(InputError, match="line 7"):
        app(file)


def test_a_code_page_is_assumed_aloud_and_a_binary_file_refused(ini):
    file = Path(ini(""))
    file.write_bytes(SAMPLE.format(2).encode("cp1252"))
    with pytest.warns(PecnetWarning, match="Windows-1252"):
        assert app(file).name == "café"
    file.write_bytes(bytes(range(128)))
    with pytest.raises(InputError, match="not a text file"):
        app(file)


def test_typing_habits(ini):
    text = "[ general ]\nSeed_Set\t=\t4\n**.name\N{NO-BREAK SPACE}= “a b”\n*.node[ 0 ].app.delay=2 ms"
    simulation = pecnet.build(ini(text))
    module = simulation.network.node[0].app
    assert (simulation.seed, module.name, module.delay) == (4, "a b", 0.002)
