"""GraphML. NetworkX's reader knows no line numbers and merges nodes that share an id, so expat reads it here."""

from xml.parsers import expat

from .records import Record, from_records
from .source import Source
from .table import Table


def read_graphml(source: Source, text: str) -> Table:
    reader = _Reader(source)
    body = text.lstrip()
    reader.skipped = text[: len(text) - len(body)].count("\n")
    try:
        reader.parser.Parse(body, True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise source.error(error.lineno + reader.skipped, f"this is not valid XML: {cause}") from None
    for node in reader.nodes:
        for name, default in reader.defaults.items():
            node.setdefault(name, default)
    table = from_records(source, reader.nodes, reader.edges, reader.about)
    table.keys, table.directed = reader.ids, reader.directed
    return table


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.nodes: list[Record] = []
        self.ids: list[str] = []
        self.edges: list[Record] = []
        self.about = Record(1)
        self.defaults: dict[str, str] = {}
        self.keys: dict[str, dict[str, str]] = {}
        self.open: list[tuple[str, dict[str, str]]] = []
        self.text: list[str] = []
        self.graphs = self.skipped = 0
        self.directed = False
        self.parser = expat.ParserCreate("utf-8")
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = self.text.append
        self.parser.EntityDeclHandler = self.refuse_entity

    @property
    def line(self) -> int:
        return self.parser.CurrentLineNumber + self.skipped

    def refuse_entity(self, *_: object) -> None:
        raise self.source.error(self.line, "XML entity declarations are not supported")

    def start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2].lower()
        attributes = {key.lower(): value.strip() for key, value in attributes.items()}
        if not self.open and tag != "graphml":
            raise self.source.error(self.line, f"this XML is not GraphML: its root is <{name}>")
        if tag == "key":
            self.keys[attributes.get("id", "")] = attributes
        elif tag == "graph":
            self.graphs += 1
            self.directed = attributes.get("edgedefault") == "directed"
            if self.graphs > 1:
                raise self.source.error(self.line, "a second graph starts here; a deployment is one flat graph")
        elif tag == "node":
            self.ids.append(attributes.get("id", ""))
            self.nodes.append(Record(self.line, attributes))
        elif tag == "edge":
            self.edges.append(Record(self.line, attributes))
        elif tag == "hyperedge":
            raise self.source.error(self.line, "a hyperedge cannot be a radio link")
        elif tag == "geometry" and any(outer == "node" for outer, _ in self.open):
            self.nodes[-1]["graphics"] = {axis: attributes.get(axis) for axis in "xy"}  # as yEd draws it
        self.open.append((tag, attributes))
        self.text.clear()

    def end(self, name: str) -> None:
        tag, attributes = self.open.pop()
        if tag not in ("data", "default"):
            return
        outer, owner = self.open[-1]
        key = owner if tag == "default" else self.keys.get(attributes.get("key", ""), {"id": attributes.get("key", "")})
        name = key.get("attr.name") or key.get("id", "")
        value = "".join(self.text).strip()
        if tag == "default" and key.get("for", "all") in ("node", "all"):
            self.defaults[name] = value
        elif outer == "node":
            if name != "id" and self.nodes[-1].get(name, value) != value:
                raise self.source.error(self.line, f"this node has two values for {name!r}")
            self.nodes[-1][name] = value
        elif outer in ("graph", "graphml"):
            self.about[name] = value
