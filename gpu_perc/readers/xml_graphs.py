"""GraphML and GEXF, streamed through expat with entities forbidden. Nested graphs are flattened."""

from typing import Any
from xml.sax import ContentHandler, SAXParseException

from defusedxml import DefusedXmlException
from defusedxml.expatreader import DefusedExpatParser

from gpu_perc.readers.names import Declared
from gpu_perc.readers.network import MAX_NESTING, Listing, check_room
from gpu_perc.readers.text import LEGACY, Text, shown

MAX_SILENT_BLOCKS = 16  # megabytes with no element, which bounds what expat holds and rescans


def read(text: Text) -> Listing:
    parser = DefusedExpatParser(forbid_external=False)
    parser.setContentHandler(handler := _Handler(text, parser))
    try:
        for line, block in text.blocks(">"):
            if (silent := handler.silent + 1) > MAX_SILENT_BLOCKS:
                raise text.fault(line, "an element is too long", "remove embedded data")
            handler.silent = silent
            block = block.lstrip() if not handler.elements else block
            parser.feed(block if block.isascii() else block.translate(LEGACY))
            check_room(text.name, handler.elements // 2)
        parser.close()
    except DefusedXmlException:
        cause = "it declares XML entities, which are not allowed"
        raise text.fault(parser.getLineNumber() or 1, cause, "remove its DOCTYPE") from None
    except SAXParseException as error:
        cause = f"the XML is broken ({error.getMessage()})"
        raise text.fault(error.getLineNumber() or 1, cause, "export it again") from None
    return handler.graph.listing()


class _Handler(ContentHandler):
    def __init__(self, text: Text, parser: DefusedExpatParser) -> None:
        super().__init__()
        self.text, self.parser, self.graph = text, parser, Declared(text)
        self.path: list[str] = []
        self.elements = self.graphs = self.silent = 0

    def startElement(self, name: str, attributes: Any) -> None:
        tag, line = name.rpartition(":")[2], self.parser.getLineNumber() or 1
        parent = self.path[-1] if self.path else None
        self.path.append(tag)
        self.elements, self.silent = self.elements + 1, 0
        if len(self.path) > MAX_NESTING:
            raise self.text.fault(line, f"elements nest over {MAX_NESTING} deep", "flatten them")
        if parent is None and tag not in ("graphml", "gexf"):
            cause = f"{shown(tag)} is not GraphML or GEXF"
            raise self.text.fault(line, cause, "export it as one of those")
        if len(self.path) == 2 and tag == "graph":
            self.graphs += 1
            if self.graphs > 1:
                raise self.text.fault(line, "a second graph begins", "keep one graph to a file")
        elif parent in ("graph", "nodes") and tag == "node":
            self.graph.node(attributes.get("id"), line)
        elif parent in ("graph", "edges") and tag == "edge":
            self.text.zero_weights += attributes.get("weight") in ("0", "0.0")
            self.graph.link(attributes.get("source"), attributes.get("target"), line)
        elif parent == "graph" and tag == "hyperedge":
            raise self.text.fault(line, "a hyperedge is not a link", "replace it with edges")

    def endElement(self, name: str) -> None:
        self.path.pop()
