"""Random networks, written as researchers and their programs write them."""

import csv
import gzip
import io
import itertools
import json
import zipfile
from typing import NamedTuple

import networkx as nx
import openpyxl
import pandas as pd

WORDS = ["Arvo", "Brix", "Cavo", "Dunn", "Elto", "Fyra", "Gino", "Holm", "Ivex", "Jolt", "Kiln"]
NAMINGS = [
    WORDS.__getitem__,
    WORDS.__getitem__,
    lambda i: f"{WORDS[i]} & Söhne",
    lambda i: f"{WORDS[i]}, Inc.",
    "F{}".format,
    lambda i: str(i + 1),
    lambda i: str(101 + 7 * i),
]
PAIRS = [("from", "to"), ("Source", "Target"), ("firm1", "firm2"), ("licensor", "licensee")]
PAIRS += [("ego", "alter"), ("Partner A", "Partner B"), ("lead", "member")]
EXTRAS = {
    "year": lambda rng: rng.randint(1995, 2005),
    "date": lambda rng: f"{rng.randint(1995, 2005)}-0{rng.randint(1, 9)}-15",
    "nation": lambda rng: rng.choice(["FI", "DE", "IT", None]),
    "sector": lambda rng: rng.choice(["bio tech", "steel", "software"]),
    "value": lambda rng: rng.choice([None, 2.5, 130, 17]),
    "equity": lambda rng: rng.randint(0, 1),
    "employees": lambda rng: rng.randint(1, 900),
}


class Case(NamedTuple):
    """A file, its right reading, and the layout that a user who knows it would name."""

    content: bytes
    firms: set
    links: set
    layout: str | None
    about: str


def random_case(rng):
    firms = list(map(rng.choice(NAMINGS), range(rng.randint(4, len(WORDS)))))
    write = rng.choice([edges, edges, matrix, deals, deals, lists, graph_file])
    content, firms, links, layout, about = write(rng, firms)
    if not content.startswith(b"PK") and rng.random() < 0.1:
        content = rng.choice([gzip.compress, zipped])(content)
    return Case(content, set(firms), set(links), layout, f"{write.__name__}, {about}")


def zipped(content):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("data", content)
    return file.getvalue()


def random_links(rng, firms):
    pairs = list(itertools.permutations(firms, 2))
    return rng.sample(pairs, rng.randint(len(firms), len(pairs) // 2))


def named_in(links):
    return {firm for link in links for firm in link}


def with_extras(rng, header, rows):
    """Add columns that say nothing about who is linked, at any place but between the firms."""
    for name in rng.sample(list(EXTRAS), rng.randint(0, 3)):
        place = rng.choice([0, len(header), len(header)])
        header.insert(place, name)
        for row in rows:
            row.insert(place, EXTRAS[name](rng))
    return header, rows


def edges(rng, firms):
    links = random_links(rng, firms)
    header, rows = with_extras(rng, list(rng.choice(PAIRS)), [list(link) for link in links])
    content, dialect = table(rng, header, rows)
    return content, named_in(links), links, None, dialect


def matrix(rng, firms):
    links, across = random_links(rng, firms), rng.sample(firms, len(firms))
    rows = [[i, *(int((i, j) in links) for j in across)] for i in firms]
    dialects = ["csv", "semicolons", "tabs", "xlsx", "quoted"]
    content, dialect = table(rng, [rng.choice(["", "firm"]), *across], rows, dialects)
    return content, firms, links, None, dialect


def deals(rng, firms):
    groups = [rng.sample(firms, rng.choice([2, 2, 3, 4])) for _ in range(rng.randint(3, 8))]
    groups[0] = rng.sample(firms, 3)
    name = rng.choice([lambda k: 501 + k, "P{}".format, lambda k: f"Project {'ABCDEFGH'[k]}"])
    deal, member = rng.choice([("deal", "member"), ("projectID", "organisation"), ("rcn", "name")])
    form = rng.choice(["long", "long", "cell", "wide", "incidence"])
    if form == "long":
        header = [deal, member]
        rows = [[name(k), firm] for k, group in enumerate(groups) for firm in group]
        if rng.random() < 0.5:
            header, rows = header[::-1], [row[::-1] for row in rows]
    elif form == "cell":
        mark = rng.choice(["; ", "|", "\n"])
        header, rows = ["Participants"], [[mark.join(group)] for group in groups]
    elif form == "wide":
        header = [f"Partner {k}" for k in range(1, max(map(len, groups)) + 1)]
        rows = [[*group, None, None][: len(header)] for group in groups]
    else:
        header = ["firm", *(f"Project {k + 1}" for k in range(len(groups)))]
        rows = [[firm, *(int(firm in group) for group in groups)] for firm in firms]
    if form in ("cell", "wide") and rng.random() < 0.5:
        header, rows = [deal, *header], [[name(k), *row] for k, row in enumerate(rows)]
    if form == "incidence":
        content, dialect = table(rng, header, rows, ["csv", "tabs", "xlsx"])
    else:
        content, dialect = table(rng, *with_extras(rng, header, rows))
    links = {pair for group in groups for pair in itertools.permutations(group, 2)}
    firms = firms if form == "incidence" else named_in(links)
    return content, firms, links, "deals", f"{form}, {dialect}"


def lists(rng, firms):
    named = {i: rng.sample([j for j in firms if j != i], rng.randint(1, 3)) for i in firms}
    named[firms[0]] = firms[1:4]
    header = [rng.choice(["ego", "firm"]), "alter1", "alter2", "alter3"]
    rows = [[i, *others, None, None][:4] for i, others in named.items()]
    content, dialect = table(rng, *with_extras(rng, header, rows))
    return content, firms, [(i, j) for i in named for j in named[i]], "lists", dialect


def graph_file(rng, firms):
    graph, file = rng.choice([nx.DiGraph, nx.Graph])(), io.BytesIO()
    graph.add_nodes_from((firm, {"size": rng.randint(1, 9)}) for firm in firms)
    graph.add_edges_from(random_links(rng, firms), note="old")
    kind = rng.choice(["graphml", "gexf", "gml", "json", "dl"])
    if kind == "json":
        nodes = [{"id": firm, **facts} for firm, facts in graph.nodes(data=True)]
        ends = [{"source": i, "target": j} for i, j in graph.edges]
        document = {"directed": graph.is_directed(), "nodes": nodes, "links": ends}
        file.write(json.dumps(document).encode())
    elif kind == "dl":
        labels = "\n".join(f'"{firm}"' for firm in firms)
        rows = "\n".join(" ".join(str(int(graph.has_edge(i, j))) for j in firms) for i in firms)
        file.write(f"DL n={len(firms)}\nlabels:\n{labels}\ndata:\n{rows}\n".encode())
    else:
        {"graphml": nx.write_graphml_xml, "gexf": nx.write_gexf, "gml": nx.write_gml}[kind](
            graph, file
        )
    return file.getvalue(), firms, graph.to_directed().edges, None, kind


DIALECTS = ["csv", "semicolons", "tabs", "xlsx", "quoted", "pandas", "R", "write.table"]
DIALECTS += ["Stata text", "dta"]


def table(rng, header, rows, dialects=DIALECTS):
    """Return a table's bytes, and the name of the way in which it was saved."""
    dialect, text, file = rng.choice(dialects), io.StringIO(), io.BytesIO()
    if dialect == "xlsx":
        book = openpyxl.Workbook()
        for row in [["Alliances of the region"], []] * (rng.random() < 0.3) + [header, *rows]:
            book.active.append(row)
        book.save(file)
    elif dialect == "dta":
        frame = pd.DataFrame(rows, columns=[name.replace(" ", "_") for name in header])
        frame = frame.dropna(axis=1, how="all")
        frame.to_stata(file, write_index=False, version=118)
    elif dialect in ("R", "write.table"):
        mark = "," if dialect == "R" else " "
        names = [""] * (dialect == "R") + [name.replace(" ", ".") for name in header]
        numbers = sorted(rng.sample(range(1, len(rows) + rng.choice([1, 9])), len(rows)))
        for row in [names, *([str(k), *row] for k, row in zip(numbers, rows, strict=True))]:
            cells = ("NA" if c is None else f'"{c}"' if isinstance(c, str) else c for c in row)
            text.write(mark.join(map(str, cells)) + "\n")
    elif dialect == "pandas":
        pd.DataFrame(rows, columns=header).to_csv(text)
    else:
        mark = {"semicolons": ";", "tabs": "\t"}.get(dialect, ",")
        quoting = csv.QUOTE_ALL if dialect == "quoted" else csv.QUOTE_MINIMAL
        gap = "." if dialect == "Stata text" else ""
        cells = ([gap if cell is None else cell for cell in row] for row in rows)
        csv.writer(text, delimiter=mark, quoting=quoting).writerows([header, *cells])
    return file.getvalue() or text.getvalue().encode(), dialect
