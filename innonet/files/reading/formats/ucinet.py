"""UCINET's DL format: a full or half matrix, an edge list or a node list, of one or two modes."""

import re
from collections.abc import Hashable, Iterator

from innonet.files.reading.builder import Builder
from innonet.files.reading.cells import weight_in
from innonet.files.reading.formats.nodes import Edge, Graph, add_graph

_WORD = re.compile(r"\"([^\"\n]*)\"|([^\s,]+)")
_SECTION = re.compile(r"(?im)\b(?:(row|col(?:umn)?|matrix|level)\s+)?(labels|data)\s*:")
_EMBEDDED = re.compile(r"(?i)\b(?:(row|col)(?:umn)?\s+)?labels\s*[=:]?\s*embedded\s*:?")
_FORMATS = {"fm": "fullmatrix", "full": "fullmatrix", "lh": "lowerhalf", "uh": "upperhalf"}
_FORMATS |= {"el1": "edgelist1", "el2": "edgelist2", "nl1": "nodelist1", "nl2": "nodelist2"}

_Link = tuple[Hashable, Hashable, str]


def read_ucinet(text: str, builder: Builder) -> None:
    """Add the firms and links of a DL file."""
    file = _File(re.sub(r"\r\n?", "\n", text), builder)
    graph = Graph()
    is_half = file.format in ("lowerhalf", "upperhalf")
    for relation, links in zip(file.relations, file.matrices(), strict=True):
        graph.edges += [
            Edge(i, j, {"weight": w, "relation": relation}, is_half) for i, j, w in links
        ]
    for side, size in enumerate(file.sizes[: 1 + file.is_two_mode]):
        names = [*file.names[side], *map(str, range(len(file.names[side]) + 1, size + 1))]
        graph.nodes.update((file.node(side, k), {"label": name}) for k, name in enumerate(names))
    if file.is_two_mode:
        graph.second_mode = set(list(graph.nodes)[file.sizes[0] :])
    builder.may_have_codes = True
    add_graph(graph, builder, "UCINET DL")
    builder.layout = builder.layout.replace(", with labels from label", "")


def _words(text: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORD.findall(text)]


class _File:
    """The header of a DL file, and its data. Side 0 are the rows, and side 1 the columns."""

    def __init__(self, text: str, builder: Builder) -> None:
        self._builder = builder
        sides = [side.lower() for side in _EMBEDDED.findall(text)]
        self._is_embedded = [bool({"", side} & {*sides}) for side in ("row", "col")]
        head, *rest = _SECTION.split(_EMBEDDED.sub(" ", text))
        sections = {
            (a or b)[:3].lower(): body for a, b, body in zip(*[iter(rest)] * 3, strict=True)
        }
        if "dat" not in sections:
            raise builder.fault(None, "this DL file has no line 'data:'. Add it above the data.")
        self._data = sections.pop("dat")
        setting = re.compile(r"(?i)\b(n[rcm]?|format|diagonal)\s*[=\s]\s*(\w+)")
        later = re.compile(r"(?i)\b(format|diagonal)\s*=\s*(\w+)")
        pairs = [*setting.findall(head), *later.findall(" ".join(sections.values()))]
        settings = {name.lower(): value.lower() for name, value in pairs}
        labels = {name: _words(later.sub(" ", body)) for name, body in sections.items()}
        self.format = settings.get("format", "fullmatrix")
        self.format = _FORMATS.get(self.format, self.format)
        self._has_diagonal = settings.get("diagonal") != "absent"
        counts = [settings.get(name, settings.get("n", "")) for name in ("nr", "nc")]
        counts.append(settings.get("nm", "1"))
        if not all(count.isdecimal() for count in counts):
            raise builder.fault(None, "this DL file does not give its size. Add n= after DL.")
        *self.sizes, matrices = (int(count[:12]) for count in counts)
        builder.check_size(max(*self.sizes, matrices), 0)
        rows, columns = (labels.get(side, labels.get("lab", [])) for side in ("row", "col"))
        self.is_two_mode = self.format.endswith("2") or self.sizes[0] != self.sizes[1]
        self.is_two_mode |= "nr" in settings and bool(rows and columns) and rows != columns
        self.names = [rows or columns] * 2 if not self.is_two_mode else [rows, list(columns)]
        if any(len(names) > size for names, size in zip(self.names, self.sizes, strict=True)):
            raise builder.fault(None, "it has more labels than nodes. Quote labels with blanks.")
        self._places = [{name.casefold(): k for k, name in enumerate(own)} for own in self.names]
        self._places[1] = self._places[self.is_two_mode]
        given = labels.get("mat", labels.get("lev", []))
        self.relations = [*given, *map(str, range(len(given) + 1, matrices + 1))][:matrices]

    def node(self, side: int, place: int) -> int:
        """Return the id of a row or column."""
        return place + 1 + self.sizes[0] * (side and self.is_two_mode)

    def _named(self, side: int, word: str, is_label: bool) -> int:
        """Return the node that a word of the data names. UCINET ignores the case of labels."""
        if is_label and word.casefold() not in self._places[side]:
            self._places[side][word.casefold()] = len(self.names[side])
            self.names[side].append(word)
        number = int(word[:12]) - 1 if word.isdecimal() else -1
        place = self._places[side][word.casefold()] if is_label else number
        if not 0 <= place < self.sizes[side]:
            raise self._builder.fault(
                None,
                f"{word[:40]!r} is not one of its {self.sizes[side]} nodes. Check n, and write "
                "'labels embedded' if the data hold names.",
            )
        return self.node(side, place)

    def matrices(self) -> Iterator[list[_Link]]:
        """Yield the links of each relation."""
        if re.fullmatch(r"(edge|node)list[12]", self.format):
            blocks = [block for block in re.split(r"(?m)^\s*!\s*$", self._data) if block.strip()]
            if len(blocks or [""]) != len(self.relations):
                raise self._builder.fault(None, f"it has {len(blocks)} lists of links. Check nm.")
            yield from (list(self._listed(block)) for block in blocks or [""])
        elif self.format in ("fullmatrix", "lowerhalf", "upperhalf"):
            words = iter(_words(self._data))
            matrices = [list(self._matrix(words)) for _ in self.relations]
            if next(words, None) is not None:
                raise self._builder.fault(None, "it has more values than cells. Check n and nm.")
            yield from matrices
        else:
            mend = "Export it as fullmatrix, edgelist1 or nodelist1."
            raise self._builder.fault(None, f"the DL format {self.format} is not read. {mend}")

    def _listed(self, block: str) -> Iterator[_Link]:
        for words in filter(None, map(_words, block.split("\n"))):
            giver = self._named(0, words[0], self._is_embedded[0])
            is_edge = self.format.startswith("edge")
            if is_edge and len(words) > 3:
                raise self._builder.fault(None, f"{' '.join(words)[:60]!r} is not a single link.")
            for word in words[1:2] if is_edge else words[1:]:
                weight = words[2] if is_edge and words[2:] else "1"
                yield giver, self._named(1, word, self._is_embedded[1]), weight

    def _matrix(self, words: Iterator[str]) -> Iterator[_Link]:
        def word() -> str:
            if (found := next(words, None)) is None:
                raise self._builder.fault(None, "it has fewer values than cells. Check n and nm.")
            return found

        def node(side: int, place: int) -> int:
            is_named = self._is_embedded[side]
            return self._named(side, word(), True) if is_named else self.node(side, place)

        columns = [node(1, place) for place in range(self.sizes[1])]
        for row in range(self.sizes[0]):
            giver, gap = node(0, row), not self._has_diagonal
            spans = {"lowerhalf": range(row + 1 - gap), "upperhalf": range(row + gap, len(columns))}
            for place in spans.get(self.format, range(len(columns))):
                if not (gap and place == row) and weight_in(cell := word()) != 0:
                    yield giver, columns[place], cell
