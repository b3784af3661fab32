"""Formats that are not read. Each is named, so that none passes for an edge list."""

import re
from pathlib import Path

from innonet.errors import NetworkError
from innonet.files.text import decoded, marked_encoding

_REFUSED = {
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!|(?s:.{257})ustar[\0 ]": "packed. Unpack it first",
    rb"\x80[\x02-\x05]": "a pickle, which can run code",
    rb"%PDF": "a PDF",
    rb"ARROW1|\x93NUMPY|\$FL[23]|MATLAB \d|SQLite format|\x89HDF": "a binary table",
}
# Text formats that would pass for an edge list: each with its ending, and how its text starts.
_REFUSED_TEXTS = {
    "VNA or GDF": (".vna .gdf", r"(?i)\*node data|nodedef>"),
    "Graphviz's DOT": (".gv", r"(?i)(strict\s+)?(di)?graph\b[^\[,;\n]*\s*\{"),
    "Mermaid": (".mmd", r"(graph|flowchart) (TD|TB|LR|RL|BT)\b"),
    "DIMACS": (".dimacs", r"(c\b.*\s+)*p +[a-z]+ +\d+ +\d+\s"),
    "LEDA": (".gw", r"(#.*\s+)*LEDA\.GRAPH"),
    "Tulip": (".tlp", r"\(tlp\b"),
    "graph6": (".g6 .s6 .d6", r">>(di|sparse|)(graph)?6<<"),
    "RDF": (".nt .ttl", r"@(prefix|base) |(<[^>\s]+> ){2}"),
    "LGL": (".lgl", r"(# \S+\r?\n([^\s#]+( [\d.]+)?\r?\n)+){2}"),
    "METIS": (".metis", r"(?!)"),
    "YAML": (".yml .yaml", r"%YAML|!!python"),
    "TGF": (".tgf", r"(?!)"),
}
_MEND = "Save it as CSV, .xlsx, GraphML, GEXF, GML or Pajek, or load it in Python and pass it in."


def text_of(name: str, data: bytes, encoding: str | None, takes_encoding: bool = True) -> str:
    """Return a file's text, or refuse a format that is known not to work."""
    for mark, what in _REFUSED.items():
        if re.match(mark, data):
            raise NetworkError(f"{name} is {what}. {_MEND}")
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)", data)
    encoding = encoding or marked_encoding(data) or (declared[1].decode() if declared else None)
    text = decoded(name, data, encoding, takes_encoding)
    start = text[:20_000].lstrip()
    for what, (endings, pattern) in _REFUSED_TEXTS.items():
        if suffix_of(name) in endings.split() or re.match(pattern, start):
            raise NetworkError(f"{name} is in the format {what}, which is not read. {_MEND}")
    if _is_tgf(text):
        raise NetworkError(f"{name} is in the format TGF, which is not read. {_MEND}")
    return text


def suffix_of(name: str) -> str:
    """Return a file's ending, before that of its packing."""
    return Path(re.sub(r"\.(gz|bz2|xz)$", "", name)).suffix.lower()


def _is_tgf(text: str) -> bool:
    """Say whether a lone # stands between a list of nodes and links that name only those."""
    parts = re.split(r"(?m)^#[ \t\r]*$", text, maxsplit=2) if "#" in text else []
    if len(parts) != 2:
        return False
    nodes, links = ([line.split() for line in part.splitlines() if line.strip()] for part in parts)
    ids = {words[0] for words in nodes}
    are_nodes = len(ids) == len(nodes) > 1 and not any(each[0] in "#%" for each in ids)
    return are_nodes and bool(links) and all(each[1:] and ids >= {*each[:2]} for each in links)
