"""``pecnet modules`` on the interfaces that users subclass."""

import importlib
import inspect

from click.testing import CliRunner

import pecnet
import pecnet.modules
from pecnet.cli import main
from pecnet.kernel.interfaces import interfaces


def printed(*arguments):
    result = CliRunner().invoke(main, ["modules", *arguments])
    return result.exit_code, " ".join(result.output.split())


def required(name):
    return {method["name"] for method in pecnet.describe(name)["methods"] if method["required"]}


def test_the_methods_to_write():
    assert required("CoverageProtocol") == {"begin_period()"}
    assert required("LeaderProtocol") == {"decide(subregion)"}
    assert required("Solver") == {"cover(program)"}
    assert required("Layout") == {"place()"}
    assert {"residual_energy", "draw(term, watts)"} <= required("EnergyStore")
    assert required("PeCO") == set()


def test_every_slot_and_exported_abstract_class_is_listed_and_can_be_imported_as_told():
    exported = {name for name in pecnet.modules.__all__ if inspect.isabstract(getattr(pecnet.modules, name))}
    slots = {slot["interface"] for name in pecnet.module_types() for slot in pecnet.describe(name)["slots"]}
    listing = printed()[1].partition("Interfaces to subclass")[2].split()
    assert exported | slots <= set(interfaces()) <= set(listing)
    for name, kind in interfaces().items():
        assert getattr(importlib.import_module(pecnet.describe(name)["home"]), name) is kind


def test_an_interface_says_how_to_use_a_subclass():
    status, text = printed("LeaderProtocol")
    assert status == 0
    assert "from pecnet.modules import LeaderProtocol" in text
    assert "**.protocol.typename = my.py:Mine" in text
    assert "decide(subregion)" in text.partition("Methods to write")[2].partition("Methods to call")[0]
    assert "PeCO" in text.partition("Built in:")[2]


def test_a_users_unfinished_class_shows_what_it_lacks(tmp_path):
    (tmp_path / "my.py").write_text("from pecnet.solvers import Solver\nclass Mine(Solver): pass\n")
    assert "cover(program)" in printed(f"{tmp_path / 'my.py'}:Mine")[1].partition("Methods to write")[2]


def test_a_misspelt_interface_gets_a_hint():
    status, text = printed("LeaderProtocl")
    assert status == 2 and "did you mean LeaderProtocol?" in text


def test_the_list_cuts_no_sentence_short():
    assert " ".join(pecnet.describe("LEACH")["doc"].split("\n\n")[0].split()) in printed()[1]
