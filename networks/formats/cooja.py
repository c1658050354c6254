"""Cooja simulations (.csc), with the motes under the simulation or, since 2022, under their types."""

from .markup import Element
from .records import Record, from_records, number_unless_named
from .source import Source
from .table import Table


def read_cooja(source: Source, root: Element) -> Table:
    # Plug-ins have <mote> elements too, which only hold an index.
    motes = [mote for each in root.each("simulation") for mote in each.below("mote") if mote.children]
    nodes = [_node(mote) for mote in motes]
    number_unless_named(source, nodes, "id")
    for medium in root.below("radiomedium"):
        if "UDGM" in medium.text and (reach := medium.value("transmitting_range")):
            for node in nodes:
                node["communication_range"] = reach
            source.notice(medium.line, f"its transmitting range, {reach} m, is every node's communication_range")
        else:
            source.notice(medium.line, "its radio medium is not read: the links follow communication_range")
    return from_records(source, nodes, [], {"unit": "m"})


def _node(mote: Element) -> Record:
    node = Record(mote.line, {"x": "", "y": ""})
    for interface in mote.each("interface_config"):
        if interface.text.endswith("Position"):
            place = interface.each("pos")[0].attributes if interface.each("pos") else {}
            node |= {axis: place.get(axis) or interface.value(axis) for axis in "xyz"}
            if not node["z"].strip("-0."):
                del node["z"]
        elif interface.text.endswith("ID"):
            node["id"] = interface.value("id")
    return node
