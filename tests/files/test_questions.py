"""A question has a way out, offers nothing that fails, and a user's own answer works."""

import itertools
import pickle
import random

import pandas as pd
import pytest

from innonet import InnonetWarning, NetworkError, ParameterError, read_network, read_waves
from innonet.files.reading.tables import layouts
from tests.files.advice import asked, by_advice, quietly, said
from tests.files.test_tables import links


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("x,y,z\na,1,b\n", {"columns": ("x", "q")}),
        ("0,1\n1,0\n", {}),
        ("lender,borrower\na,b\n", {}),
        ("Partner A,Partner B\na,b\n", {}),
        ("from,to,tie\na,b,0\n", {}),
    ],
)
def test_a_question_about_a_table_ends_with_the_general_forms(read, content, options):
    question = asked(read, content, **options)
    text = str(pickle.loads(pickle.dumps(question)))
    assert all(form in text for form in ("--columns GIVER", "--deal DEAL", "--layout lists"))


def test_numbered_columns_name_no_direction(read):
    with pytest.warns(InnonetWarning, match="Firm A and Firm B name no direction.*--mutual"):
        assert set(read("Firm A,Firm B\na,b\n").edges) == links("ab")
    assert set(by_advice(read, "member_1,member_2\na,b\n").edges) == links("ab ba")
    assert read("Partner 1,Partner 2\na,b\nb,a\n").size() == 2
    assert set(read("Partner 1,Partner 2\na,b\n", reverse=True).edges) == links("ba")


@pytest.mark.parametrize(
    ("content", "firms"),
    [
        ("from,to\n1,2.0\n2,1.0\n", ["1", "2"]),
        (",1.0,2.0\n1.0,0,1\n2.0,1,0\n", ["1", "2"]),
        ("from,to\n1.000000000000000000e+00,2.000000000000000000e+00\n", ["1", "2"]),
        ("from,to\n7.0,Arvo\n1e+05,2e3\n", ["7", "Arvo", "100000", "2e3"]),
        ("from,to\n1.0,1.5\n", ["1.0", "1.5"]),
        ('{"nodes": [{"id": 1.0}, {"id": 2.0}], "links": []}', ["1", "2"]),
    ],
)
def test_whole_numbers_that_name_firms_are_whole(read, content, firms):
    assert list(read(content)) == firms


@pytest.mark.parametrize("first", ["5 4", "5 5 4"])
@pytest.mark.parametrize("weight", ["", " 1"])
def test_a_first_line_with_the_size(read, first, weight):
    text = "".join(f"\n{k} {k + 1}{weight}" for k in range(1, 5))
    assert set(by_advice(read, first + text).edges) == links("12 23 34 45")


def test_where_keeps_rows(read):
    text = "from,to,land,kind of tie\na,b,DE,x\nb,c,FR,x\nc,d,IT,x\nd,a,DE,y\n"
    assert set(read(text, where="land=DE").edges) == links("ab da")
    graph = read(text, where={"land": ["DE", "FR"], "kind of tie": "x"})
    assert (list(graph), "with land=DE and land=FR" in graph.graph["description"]) == (
        [*"abc"],
        True,
    )
    with pytest.raises(NetworkError, match="no row has 'de' in land. Choose from: 'DE'"):  # noqa: RUF043
        read(text, where="land=de")
    with pytest.raises(ParameterError, match="where does not apply"):
        read(",a,b\na,0,1\nb,1,0\n", where="a=1")
    with pytest.raises(ParameterError, match="a column and a value"):
        read(text, where="DE")


def projects(count):
    """Return a register of projects, like that of the EU: a row for each member."""
    rng, rows = random.Random(0), []
    kinds = {900_000_000 + 7 * k: rng.choice(["PRC", "HES"]) for k in range(count)}
    for project in range(200_000, 200_000 + count):
        start, cost = rng.randint(2014, 2017), rng.randint(1, 10**7)
        for pic in rng.sample(list(kinds), rng.randint(1, 5)):
            dates = f"{start}-05-01", f"{start + 2}-04-30"
            share, group = rng.randint(0, cost), rng.choice(["old", "new"])
            rows.append((project, pic, kinds[pic], share, *dates, cost, start, start + 2, group))
    names = "rcn pic type contribution start_date end_date total_cost start_year end_year group"
    return pd.DataFrame(rows, columns=names.split())


def test_from_a_register_of_projects_to_yearly_waves_of_private_firms(tmp_path):
    table, path = projects(600), tmp_path / "projects.csv.gz"
    table.to_csv(path, index=False)
    options = {}
    for _ in range(2):
        options |= asked(read_waves, path, **options).readings[0].options
    assert "where='type=" in said(read_waves, path, **options)[1]
    waves = read_waves(path, **options, where="type=PRC")
    assert list(waves) == list(range(2014, 2020))
    for year, wave in waves.items():
        running = table.query(f"type == 'PRC' and start_year <= {year} <= end_year")
        groups = running["pic"].astype(str).groupby(running["rcn"])
        assert set(wave.edges) == {p for _, own in groups for p in itertools.permutations(own, 2)}


def test_a_long_table_is_tried_on_samples_that_hold_its_gaps(monkeypatch):
    table, counts, read = projects(3000).astype({"rcn": object}), [], layouts._read
    monkeypatch.setattr(layouts, "_read", lambda s, b: counts.append(len(s.rows)) or read(s, b))
    first = asked(read_network, table).readings[0]
    assert (first.options["deal"], "in a sample of" in first.result) == ("rcn", True)
    assert sum(counts) < 2 * len(table)
    table.loc[7000, "rcn"] = None
    for reading in asked(read_network, table).readings:
        assert reading.options.get("deal") != "rcn"
    assert quietly(read_network, table.dropna(), **first.options).size()
