"""A network at one time, and in waves."""

import itertools
import random

import numpy as np
import pandas as pd
import pytest

from innonet import InnonetWarning, NetworkError, ParameterError, read_network, read_waves
from innonet.errors import collected_warnings
from tests.files.advice import asked, quietly, results, said
from tests.files.test_formats import workbook
from tests.files.test_tables import links

SPELLS = "from,to,start,end\na,b,2000,2002\nb,c,2002,2004\nc,a,2004,2004\n"


def edges(waves):
    return {time: set(graph.edges) for time, graph in waves.items()}


def test_random_deals_hold_in_the_years_that_brute_force_gives(read):
    rng = random.Random(0)
    for _ in range(40):
        deals = [
            (rng.sample("abcdefg", rng.randint(2, 4)), start, start + rng.randint(0, 3))
            for start in rng.choices(range(1995, 2001), k=6)
        ]
        rows = [(k, firm, *years) for k, (firms, *years) in enumerate(deals) for firm in firms]
        table = pd.DataFrame(rows, columns=["deal", "member", "start", "end"])
        duration = rng.randint(1, 3)
        for given, options, is_on in (
            (table, {}, lambda start, end, year: start <= year <= end),
            (
                table.drop(columns="end"),
                {"duration": duration},
                lambda start, end, year, duration=duration: start <= year < start + duration,
            ),
        ):
            years = range(1994, 2005)
            expected = {
                year: {
                    pair
                    for firms, start, end in deals
                    for pair in itertools.permutations(firms, 2)
                    if is_on(start, end, year)
                }
                for year in years
            }
            assert edges(read_waves(given, layout="deals", at=years, **options)) == expected
            with collected_warnings():
                one = read(given.to_csv(index=False), layout="deals", at=1999, **options)
            assert (set(one), set(one.edges)) == (set(table["member"]), expected[1999])


@pytest.mark.parametrize(
    "dates",
    [
        ("2001-03-15", "2002-01-20", "2002-06-30"),
        ("15.03.2001", "20.01.2002", "30.06.2002"),
        ("3/15/2001", "1/20/2002", "6/30/2002"),
        ("15mar2001", "20jan2002", "30jun2002"),
    ],
)
def test_dates(read, dates):
    text = "from,to,start,end\na,b,{0},{1}\nb,c,{2},{2}\n".format(*dates)
    for at, expected in ((2001, "ab"), (2002, "ab bc"), ("2002-01-20", "ab"), ("2002-06", "bc")):
        assert set(read(text, at=at).edges) == links(expected)
    with pytest.warns(InnonetWarning, match="no link holds at 2002-01-21"):
        assert read(text, at="2002-01-21").size() == 0


def test_what_times_leave_open_is_asked_or_said(read):
    with pytest.raises(NetworkError, match="which number is the month"):
        read("from,to,start,end\na,b,01/02/2001,03/04/2002\n", at=2001)
    with pytest.raises(NetworkError, match=r"(?s)how long it lasts.*--duration 3"):
        read("from,to,start\na,b,2000\nb,a,2003\n", at=2003)
    with pytest.raises(NetworkError, match="no wave 3. Choose from: '1', '2'"):  # noqa: RUF043
        read("from,to,wave\na,b,1\nb,a,2\n", at=3)
    with pytest.raises(NetworkError, match="before its start"):
        read("from,to,start,end\na,b,2003,2001\n", at=2002)
    with pytest.raises(NetworkError, match="no times"):
        read("from,to\na,b\n", at=2002)
    with pytest.raises(ParameterError, match="no effect"):
        read(SPELLS, duration=3)
    with pytest.raises(ParameterError, match="leave out duration"):
        read(SPELLS, at=2002, duration=3)
    with pytest.warns(InnonetWarning, match="last for ever"):
        assert set(read(SPELLS + "c,b,2001,\n", at=2010).edges) == links("cb")
    with pytest.warns(InnonetWarning, match="only in the year.*--duration"):
        assert read("from,to,year\na,b,2000\nb,c,2001\nc,a,2002\n", at=2001).size() == 1
    assert set(read(SPELLS, at="all").edges) == links("ab bc ca")


def test_waves_from_one_file_or_several_are_the_same(tmp_path):
    first, second = [["from", "to"], ["a", "b"], ["c", "a"]], [["from", "to"], ["b", "a"]]
    for name, rows in (("1.csv", first), ("2.csv", second)):
        (tmp_path / name).write_text("\n".join(map(",".join, rows)))
    (tmp_path / "long.csv").write_text("wave,from,to\n2,b,a\n1,a,b\n1,c,a\n")
    (tmp_path / "book.xlsx").write_bytes(workbook(**{"1": first, "2": second}))
    files = [tmp_path / "1.csv", tmp_path / "2.csv"]
    for source in (files, dict(enumerate(files, 1)), tmp_path / "long.csv", tmp_path / "book.xlsx"):
        waves = read_waves(source, absent="isolates")
        assert list(edges(waves).items()) == [(1, links("ab ca")), (2, links("ba"))]
        assert list(waves[1]) == list(waves[2])
        assert [graph.graph["absent"] for graph in waves.values()] == [set(), {"c"}]
    with pytest.warns(InnonetWarning, match="do not name 'c'"):
        assert read_waves(files)[2].graph["absent"] == set()
    with pytest.raises(NetworkError, match="it is one wave"):
        read_waves(files[0])
    with pytest.raises(ParameterError, match="has links in wave 1"):
        read_waves(files, absent={1: ["c"]})


def test_rsienas_codes_are_kept():
    first = np.array([[0, 1, 9, 10], [11, 0, np.nan, 10], [0, 10, 0, 10], [10, 10, 10, 0]])
    second = np.array([[0, 0, 0, 1], [1, 0, 0, 0], [0, 0, 0, 0], [0, 0, 0, 0]])
    one, two = read_waves([first, second], missing="rsiena", reverse=True).values()
    assert set(one.edges) == {(1, 0), (0, 1)}
    assert one.graph["missing"] == {(2, 0), (2, 1)}
    assert one.graph["absent"] == {3}
    assert {pair for pair in one.graph["fixed"] if 3 not in pair} == {(0, 1), (1, 2)}
    assert [two.graph[name] for name in ("absent", "missing", "fixed")] == [set()] * 3
    with pytest.raises(NetworkError, match="cannot be matched"):
        read_waves([second, second[:3, :3]])


def test_a_firm_that_a_matrix_leaves_out_is_absent():
    full = pd.DataFrame([[0, 1, 0], [0, 0, 1], [1, 0, 0]], list("abc"), list("abc"))
    waves = read_waves({2012: full.iloc[:2, :2], 2015: full})
    assert (list(waves[2012]), waves[2012].graph["absent"]) == (list("abc"), {"c"})


def test_dynamic_gexf(read):
    text = """<gexf><graph mode="dynamic" defaultedgetype="directed"><nodes><node id="a"/>
    <node id="b"/><node id="c" start="2003"/></nodes><edges><edge source="a" target="b"><spells>
    <spell start="2000" end="2001"/><spell start="2004"/></spells></edge>
    <edge source="b" target="c" endopen="2004"/></edges></graph></gexf>"""
    for at, firms, expected in ((2001, "ab", "ab"), (2003, "abc", "bc"), (2004, "abc", "ab")):
        graph = read(text, at=at)
        assert (list(graph), set(graph.edges)) == (list(firms), links(expected))


def test_members_are_linked_only_while_both_belong_to_a_deal():
    rng, days = random.Random(1), pd.date_range("2000-11-01", periods=120).strftime("%Y-%m-%d")
    for _ in range(30):
        rows = [
            (rng.choice("PQ"), rng.choice("abcdef"), *sorted(rng.choices(days, k=2)))
            for _ in range(9)
        ]
        table = pd.DataFrame(rows, columns=["deal", "member", "start", "end"])
        for at in ("all", "2000", "2001-01", rng.choice(days)):
            expected = {
                (one[1], other[1])
                for day in days
                for one, other in itertools.permutations(rows, 2)
                if at == "all" or day.startswith(at)
                if one[0] == other[0] and one[1] != other[1]
                if one[2] <= day <= one[3] and other[2] <= day <= other[3]
            }
            assert set(quietly(read_network, table, layout="deals", at=at).edges) == expected


def test_pooling_with_starts_needs_their_length(read):
    text = "deal,member,start\nP,a,2000\nP,b,2002\nP,c,2004\n"
    found = [graph.size() for graph in results(read, text, layout="deals", at="all")]
    assert found == [0, 4, 6, 6]  # for 1, 3 and 5 years, and for ever
    assert read("deal,member,start\nP,a,\nP,b,2002\n", layout="deals", at="all").size() == 2


def test_a_firms_own_year_keeps_no_members_apart(read):
    text = "deal,member,founded\nP,a,1990\nP,b,1950\nQ,b,1950\nQ,c,1970\n"
    graph, doubts = said(read, text, layout="deals")
    assert (set(graph.edges), "--time founded" in doubts) == (links("ab ba bc cb"), True)


def test_waves_under_any_name_are_not_pooled_in_silence(read):
    text = "sitting,deal,member\n1,P,a\n1,P,b\n2,P,c\n"
    assert "--time sitting" in said(read, text, layout="deals")[1]
    assert read(text.replace("1,P,b", "3,P,b"), layout="deals").size() == 6  # each has its own rank


def test_a_duration_counts_from_the_day(read):
    text = "from,to,signed\na,b,2001-06-15\n"
    held = [
        at
        for at in ("2001-06-14", 2001, 2004, "2004-06-14", "2004-06-15", 2005)
        if quietly(read, text, at=at, duration=3).size()
    ]
    assert held == [2001, 2004, "2004-06-14"]


@pytest.mark.parametrize(
    ("program", "number"),
    [("excel", 36965), ("stata", 15049), ("r", 11396), ("unix", 984650000), ("yyyymm", 200103)],
)
def test_dates_as_numbers(read, program, number):
    text = f"from,to,start,end\na,b,{number},{number}\nb,c,1999-01-01,9999\n"
    assert {"dates": program} in [each.options for each in asked(read, text, at=2001).readings]
    for day, count in (("2001-02-28", 1), ("2001-03-15", 2), ("2001-04-01", 1)):
        assert read(text, at=day, dates=program).size() == count


@pytest.mark.parametrize(
    ("names", "is_clear"),
    [
        (["before", "during", "after"], True),
        (["wave 2", "wave 10"], True),
        (["Q4 2020", "Q1 2021", "Q2 2021"], True),
        (["T_pre", "T_post"], True),
        (["spring 2019", "late autumn 2020"], True),
        (["baseline", "6 months", "2 years"], False),
        (["Dec", "Jan"], False),
        (["B", "A"], False),
    ],
)
def test_waves_with_names_come_in_their_order_or_it_is_asked(tmp_path, names, is_clear):
    rows = {name: ["a", f"x{k}"] for k, name in enumerate(names)}
    for order in itertools.permutations(names):
        table = pd.DataFrame(
            [[*rows[name], name] for name in order], columns=["from", "to", "wave"]
        )
        sheets = {name: [["from", "to"], rows[name]] for name in order}
        (tmp_path / "book.xlsx").write_bytes(workbook(**sheets))
        for source in (table, tmp_path / "book.xlsx"):
            found = [edges(waves) for waves in results(read_waves, source)]
            right = [(name, {tuple(row)}) for name, row in rows.items()]
            assert right in [list(each.items()) for each in found]
            assert (len(found) == 1) == is_clear


def test_gexfs_own_rules(read):
    text = """<gexf><graph mode="dynamic" defaultedgetype="directed">
    <attributes class="node"><attribute id="0" title="size" type="integer"><default>1</default>
    </attribute></attributes><nodes><node id="a"><attvalues>
    <attvalue for="0" value="5" start="2001" endopen="2003"/></attvalues></node>
    <node id="b" end="2003"/><node id="c" start="2004"/></nodes><edges><edge source="b" target="c"/>
    <edge source="a" target="b" start="2000" end="2003"><attvalues>
    <attvalue for="weight" value="0" start="2001" end="2001"/></attvalues></edge>
    </edges></graph></gexf>"""
    graphs = [quietly(read, text, at=year) for year in range(2000, 2005)]
    assert [graph.size() for graph in graphs] == [1, 0, 1, 1, 0]
    assert [graph.nodes["a"]["size"] for graph in graphs] == [1, 5, 5, 1, 1]
    pooled, doubts = said(read, text)
    assert (set(pooled.edges), "left out 1 link(s)" in doubts) == (links("ab"), True)
    assert set(quietly(read, text, time="none").edges) == links("ab bc")
    hours = """<gexf><graph><nodes><node id="a" start="2001-01-01"/></nodes><edges><edge source="a"
    target="b" start="2001-05-05T10:00:00" endopen="{}"/></edges></graph></gexf>"""
    assert read(hours.format("2001-05-05T11:00:00"), at="2001-05-05").size() == 2
    assert quietly(read, hours.format("2001-05-06T00:00:00"), at="2001-05-06").size() == 0


def test_a_slice_has_its_own_firms_and_values(tmp_path):
    def piece(year, size, other):
        return f"""<graph mode="slice" timestamp="{year}"><nodes><node id="a"><attvalues>
        <attvalue for="size" type="integer" value="{size}"/></attvalues></node><node id="{other}"/>
        </nodes><edges><edge source="a" target="{other}"/></edges></graph>"""

    (path := tmp_path / "a.gexf").write_text(
        f"<gexf>{piece(2005, 9, 'c')}{piece(2000, 3, 'b')}</gexf>"
    )
    found = [(k, w.nodes["a"]["size"], w.graph["absent"]) for k, w in read_waves(path).items()]
    assert found == [(2000, 3, {"c"}), (2005, 9, {"b"})]
