"""Waves, and tables of firms and of pairs, each in any order, are read rightly or asked for."""

import random
from collections import Counter

import numpy as np
import pandas as pd
from scipy import sparse

from innonet import read_waves
from innonet.fitting.pairs import add_pairs
from tests.files.advice import results
from tests.files.random_files import NAMINGS, WORDS, random_links, table

TIMES = [[2019, 2021, 2022], [1, 2, 10], ["pre", "mid", "post"], ["W2", "W9", "W10"]]
TIMES += [["pilot", "main", "last"], ["2020-03-01", "2020-11-01", "2021-01-15"]]
FORMS = ["{}".format, "{:,}".format, "{} EUR".format, lambda size: f"{size:,}".replace(",", " ")]


def shuffled(rng, rows):
    return rng.sample(rows, len(rows))


def saved(rng, path, header, rows):
    if rng.random() < 0.15:
        pd.DataFrame(rows, columns=header).to_parquet(path)
    else:
        path.write_bytes(table(rng, header, rows)[0])
    return path


def random_study(rng, folder):
    """Return the arguments for read_waves, the firms in their own order, and the truth by time."""
    n, times = rng.randint(5, len(WORDS)), rng.choice(TIMES)
    is_bare, by_time = rng.random() < 0.3, rng.random() < 0.5
    first = rng.randint(0, 1)
    firms = [str(k + first) for k in range(n)] if is_bare else [*map(rng.choice(NAMINGS), range(n))]
    ring = list(zip(firms, firms[1:] + firms[:1], strict=True))
    links = {time: sorted({*ring, *random_links(rng, firms)}) for time in times}
    sizes = {time: [rng.randint(1, 10**6) for _ in firms] for time in times}
    for own in sizes.values():
        own[rng.randrange(n)] = None
    sizes = sizes if by_time else dict.fromkeys(times, sizes[times[0]])
    if is_bare:
        source = {time: folder / f"wave {k}" for k, time in enumerate(times)}
        for time, path in source.items():
            np.savetxt(path, [[(i, j) in links[time] for j in firms] for i in firms], "%d")
    else:
        rows = shuffled(rng, [[*link, time] for time in times for link in links[time]])
        source = saved(rng, folder / "links", ["source", "target", "wave"], rows)
    form, gap = rng.choice(FORMS), rng.choice(["n.a.", "-", "..", "NA"])
    rows = [
        [firm, gap if size is None else form(size), *[time] * by_time]
        for time in (times if by_time else times[:1])
        for firm, size in zip(firms, sizes[time], strict=True)
    ]
    header = [rng.choice(["id", "firm", "name"]), "size", *["wave"] * by_time]
    if is_bare and not by_time and rng.random() < 0.5:
        header, rows = ["town", "size"], [[rng.choice(["Ulm", "Pau"]), row[1]] for row in rows]
    else:
        rows = shuffled(rng, rows)
    return source, saved(rng, folder / "firms", header, rows), firms, links, sizes


def as_read(waves, firms):
    """Return the links and sizes by time. Firms without labels are named by their place."""
    own = list(next(iter(waves.values())))
    name = dict(zip(own, own if set(own) == set(firms) else firms, strict=True))
    return [
        (
            str(time),
            sorted((name[i], name[j]) for i, j in wave.edges),
            {name[firm]: size for firm, size in wave.nodes(data="size")},
        )
        for time, wave in waves.items()
    ]


def pairs_as_read(waves, firms, source, pair_order=None):
    add_pairs(waves, {"km": source}, pair_order, ["pair:km"])
    wave = next(iter(waves.values()))
    return [[wave.nodes[i]["km"][j] for j in firms] for i in firms]


def random_pairs(rng, firms, path):
    """Return a table of pairs in some form, and its values. One without labels is sorted."""
    values = [[round(rng.uniform(-9, 9), 2) for _ in firms] for _ in firms]
    frame = pd.DataFrame(values, firms, firms).loc[shuffled(rng, firms), shuffled(rng, firms)]
    forms = [frame, path, np.array(values), sparse.csr_array(values), pd.DataFrame(values)]
    frame.to_csv(path) if rng.random() < 0.5 else np.savetxt(path, values, "%.2f")
    return rng.choice(forms), values


def test_each_is_read_rightly_or_a_question_offers_the_right_reading(tmp_path):
    counts = Counter()
    for seed in range(200):
        rng = random.Random(seed)
        source, table_of_firms, firms, links, sizes = random_study(rng, tmp_path)
        right = [(str(t), links[t], dict(zip(firms, sizes[t], strict=True))) for t in links]
        found = list(results(read_waves, source, firms=table_of_firms))
        waves = next((each for each in found if as_read(each, firms) == right), None)
        assert waves is not None, seed
        counts["waves", len(found) == 1] += 1
        if set(firms) == set(next(iter(waves.values()))):
            pairs, values = random_pairs(rng, firms, tmp_path / "km")
            found = list(results(pairs_as_read, waves, firms, pairs))
            assert found[0] == values, seed
            counts["pairs", len(found) == 1] += 1
    assert len(counts) == 4
    assert counts["waves", True] > counts["waves", False]
