"""XML as a tree that knows its lines, which ElementTree's does not."""

from collections.abc import Iterator
from xml.parsers import expat

import attrs

from .source import Source


@attrs.define
class Element:
    """Tags and the names of attributes are in lower case, and tags have no namespace prefix."""

    tag: str
    line: int
    attributes: dict[str, str]
    children: list["Element"] = attrs.Factory(list)
    text: str = ""

    def below(self, *tags: str) -> Iterator["Element"]:
        """Those with one of these tags, at any depth, in the order of the file."""
        waiting = self.children[::-1]
        while waiting:
            element = waiting.pop()
            waiting += element.children[::-1]
            if element.tag in tags:
                yield element

    def each(self, tag: str) -> list["Element"]:
        return [child for child in self.children if child.tag == tag]

    def value(self, tag: str) -> str:
        """The text of its first child with this tag; empty if it has none."""
        return next((child.text for child in self.each(tag)), "")


def parse_xml(source: Source, text: str) -> Element:
    body = text.lstrip()
    skipped = text[: len(text) - len(body)].count("\n")
    parser = expat.ParserCreate("utf-8")
    top = Element("", 1, {})
    unclosed: list[tuple[Element, list[str]]] = [(top, [])]

    def start(name: str, attributes: dict[str, str]) -> None:
        tidied = {key.lower(): value.strip() for key, value in attributes.items()}
        element = Element(name.rpartition(":")[2].lower(), parser.CurrentLineNumber + skipped, tidied)
        unclosed[-1][0].children.append(element)
        unclosed.append((element, []))

    def end(name: str) -> None:
        element, pieces = unclosed.pop()
        element.text = "".join(pieces).strip()

    def refuse_entity(*_: object) -> None:
        raise source.error(parser.CurrentLineNumber + skipped, "XML entity declarations are not supported")

    parser.StartElementHandler, parser.EndElementHandler, parser.EntityDeclHandler = start, end, refuse_entity
    parser.CharacterDataHandler = lambda piece: unclosed[-1][1].append(piece)
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        raise source.error(error.lineno + skipped, f"this is not valid XML: {expat.ErrorString(error.code)}") from None
    return top.children[0]
