"""A dropped file belongs to its run."""

import json
from zipfile import ZipFile

import networkx as nx
import pytest

from innonet import InnovationModel
from tests.dashboard.driver import Page

FIRST = b"from,to\na,b\nb,c\nc,a\na,c\na,d\n"
SECOND = b"from,to\nx,y\ny,z\n"
FIRMS = b"firm,sector,rd\na,bio,0.1\nb,bio,0.2\nc,it,0.3\nd,it,0.4\n"


def links(page):
    labels, ends = page.network["labels"], page.network["links"]
    return {labels[i] + labels[j] for i, j in zip(ends[::2], ends[1::2], strict=True)}


def answer(page, words):
    meanings = [each["meaning"] for each in page.answer["question"]["answers"]]
    return page.do("answer", {"place": next(k for k, m in enumerate(meanings) if words in m)})


@pytest.fixture
def page():
    page = Page()
    page.drop("first.csv", FIRST)
    return page


@pytest.mark.parametrize("steps", [0, 2])
def test_the_reading_options_are_those_of_the_run_on_show(page, steps):
    steps and page.step(steps)
    page.drop("second.csv", SECOND)
    page.do("reading", {"form": {"direction": "mutual"}})
    assert [run["words"] for run in page.others] == ["first.csv"]
    page.do("switch", page.others[0]["number"])
    assert page.answer["dropped"]["form"] == {}
    page.do("reading", {"form": {"direction": "reverse"}})
    assert links(page) == {"ba", "cb", "ac", "ca", "da"}
    assert "second.csv (both ways)" in [run["words"] for run in page.others]


def test_a_wrong_file_leaves_the_options(page):
    page.do("reading", {"form": {"direction": "mutual"}})
    own = page.answer["dropped"]
    page.drop("paper.pdf", b"%PDF-1.4")
    assert ("is a PDF" in page.message, page.answer["dropped"]) == (True, own)
    page.drop("two.csv", b"0,0\n1,0\n")
    assert page.answer["dropped"]["isWaiting"]
    page.do("discard")
    assert (page.answer["dropped"], page.answer["question"]) == (own, None)


def test_a_dropped_table_of_firms_goes_with_the_network(page):
    page.drop("firms.csv", FIRMS)
    answer(page, "a table of the firms in first.csv")
    assert page.run["traits"] == ["rule", "sector", "rd"]
    page.do("reset", {"cost": "rd"})
    page.do("firms")
    assert (page.run["traits"], page.form["cost"], page.message) == (["rule"], "0.1", "")
    assert "The values of cost belonged to the former firms" in page.note


def test_a_table_of_firms_may_come_before_its_network():
    page = Page()
    page.drop("firms.csv", FIRMS)
    answer(page, "a table of firms")
    assert page.note == "Now drop the network of these firms."
    page.drop("first.csv", FIRST)
    assert page.run["traits"] == ["rule", "sector", "rd"]


def test_a_refused_table_of_firms_can_be_removed(page):
    page.do("firms", {"names": ["other.csv"]}, [b"firm,rd\nq,1\nr,2\n"])
    assert "names none of the network's firms" in page.answer["question"]["doubt"]
    page.do("firms")
    assert page.answer["dropped"] == {
        "network": "first.csv",
        "firms": None,
        "form": {},
        "isWaiting": False,
    }


@pytest.mark.parametrize("order", [1, -1])
def test_two_files_that_are_dropped_together_are_both_used(order):
    page = Page()
    page.do("drop", {"names": ["first.csv", "firms.csv"][::order]}, [FIRST, FIRMS][::order])
    assert "read_network('first.csv', firms='firms.csv')" in page.frame["code"]


def test_files_that_cannot_belong_to_one_run_are_not_guessed_at(page):
    page.do("drop", {"names": ["a.csv", "b.csv"]}, [FIRST, SECOND])
    assert "If both are networks" in page.answer["question"]["otherwise"]
    page.do("drop", {"names": ["a.csv", "b.csv", "c.csv"]})
    assert "You dropped a.csv, b.csv, c.csv" in page.message
    page.do("drop", {"names": ["big.csv"]})
    assert "up to 5 MB" in page.message


@pytest.mark.parametrize(
    "own",
    [
        {"n": 3, "cost": [0.1, 0.2, 0.3]},
        {"network": nx.path_graph(3), "decay": {0: 1, 1: 2, 2: 3}, "rule_of": {1: "extremal"}},
        {"n": 3, "strength": [[0, 1, 2], [1, 0, 1], [2, 1, 0]]},
    ],
    ids=lambda own: [*own][-1],
)
def test_a_saved_run_with_values_for_each_firm_blocks_no_network(own, tmp_path):
    InnovationModel(seed=1, benefit=0.7, **own).save(path := tmp_path / "run.innonet")
    page = Page()
    page.drop("run.innonet", path.read_bytes())
    page.drop("second.csv", SECOND)
    assert (links(page), page.form["benefit"], page.message) == ({"xy", "yz"}, "0.7", "")
    assert [*own][-1] in page.note
    assert (page.form["cost"], page.form["decay"], page.form["strength"]) == ("0.1", "0.5", "1")


@pytest.mark.parametrize(
    ("content", "settings", "words"),
    [
        (b"from,to,year\na,b,2001\nb,a,2002\n", {}, '"at: all" in Settings'),
        (b"from,to,weight\na,b,2\nb,a,3\n", {}, '"strength: weight" in Settings'),
        (b"from,to\na,b\n", {"cost": "rd"}, "Add a table of them in Settings"),
    ],
)
def test_messages_name_the_fields_of_the_page(content, settings, words):
    page = Page()
    page.drop("net.csv", content, **settings)
    said = page.message if settings else page.note
    assert words in said
    assert "--" not in said
    assert bool(page.message) == bool(settings)  # a file that was read is no error


def test_a_saved_run_is_known_by_its_format_and_not_by_a_word_in_it(page, tmp_path):
    page.drop("words.csv", b"from,to\nmodel.json,b\nb,model.json\n")
    assert page.network["labels"] == ["model.json", "b"]
    with ZipFile(packed := tmp_path / "net.zip", "w") as parts:
        parts.writestr("model.json", json.dumps(nx.node_link_data(nx.path_graph(3), edges="links")))
    page.drop("net.zip", packed.read_bytes())
    assert links(page) == {"01", "10", "12", "21"}
    InnovationModel(n=7, seed=1).save(saved := tmp_path / "run.zip")
    page.drop("run.zip", saved.read_bytes())
    assert len(page.network["labels"]) == 7
