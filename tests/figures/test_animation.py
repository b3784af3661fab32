"""Animations, and pictures on the user's own axes."""

import io
import json
import re

import av
import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

import innonet
from innonet import InnovationModel, ParameterError
from innonet.figures import lettering, movie
from innonet.figures.layout import TOP_SPEED, Drift
from innonet.knowledge.network import Network
from innonet.related import HypercyclesModel
from tests import plain


def short_run():
    model = InnovationModel(n=6, p=0.4, seed=1)
    model.run(4)
    model.add_firm("</script>", gives_to=[0])
    model.run(4)
    return model


def test_a_replay_holds_the_run_and_leaves_the_model_as_it_is(tmp_path):
    model, twin = short_run(), short_run()
    innonet.animate(model, tmp_path / "run.html")
    text = (tmp_path / "run.html").read_text("utf-8")
    frames = json.loads(re.search(r'id="run">(.*?)</script>', text)[1])["frames"]
    utilities = model.datacollector.get_agent_vars_dataframe()["utility"]
    assert {0, *model.history["step"], 8} <= {frame["step"] for frame in frames}
    for frame in frames:
        assert frame["utilities"] == utilities[frame["step"]].tolist()
    assert (model.run(30), model.utilities.tolist()) == (twin.run(30), twin.utilities.tolist())


def test_a_gif_and_a_video_move_and_last_as_long_as_asked(tmp_path):
    for name in ("run.gif", "run.mp4"):
        innonet.animate(short_run(), tmp_path / name, seconds=1)
    with Image.open(tmp_path / "run.gif") as gif:
        first = np.asarray(gif.convert("RGB"))
        gif.seek(gif.n_frames - 1)
        assert (first != np.asarray(gif.convert("RGB"))).mean() > 0.01
    with av.open(tmp_path / "run.mp4") as video:
        assert sum(1 for _ in video.decode()) == 10 + 20  # the end stays for two seconds


def test_a_player_that_follows_the_videos_tags_shows_our_colours():
    colours = [(213, 94, 0), (0, 158, 115), (11, 79, 124), (255, 255, 255)]
    file = io.BytesIO(movie._video(Image.new("RGB", (64, 64), each) for each in colours))
    with av.open(file) as video:
        frames = list(video.decode())
    assert {(frame.colorspace, frame.color_range) for frame in frames} == {(1, 1)}  # BT.709
    for frame, colour in zip(frames, colours, strict=True):
        y, u, v = (bytes(plane)[0] for plane in frame.planes)
        y, u, v = (y - 16) / 219, (u - 128) / 224, (v - 128) / 224
        shown = y + 1.5748 * v, y - 0.1873 * u - 0.4681 * v, y + 1.8556 * u
        assert 255 * np.array(shown) == pytest.approx(colour, abs=4)


def test_a_related_model_has_an_animation(tmp_path):
    model = HypercyclesModel(seed=1)
    model.run(3)
    innonet.animate(model, tmp_path / "run.html")
    assert '"places":{"points"' in (tmp_path / "run.html").read_text("utf-8")


def test_what_cannot_be_animated_is_refused(tmp_path):
    with pytest.raises(ParameterError, match="no steps"):
        innonet.animate(InnovationModel(n=3), tmp_path / "run.gif")
    with pytest.raises(ParameterError, match="seconds must be"):
        innonet.animate(short_run(), tmp_path / "run.gif", seconds=0)
    with pytest.raises(innonet.StorageError, match="Cannot write"):
        innonet.animate(short_run(), tmp_path / "gone" / "run.html")
    assert not list(tmp_path.iterdir())


def test_positions_never_jump():
    rng, drift, last = np.random.default_rng(0), Drift(), {}
    for _ in range(40):
        numbers = sorted(rng.choice(14, 12, replace=False).tolist())
        links = np.argwhere((rng.random((12, 12)) < 0.2) & ~np.eye(12, dtype=bool))
        points = dict(
            zip(numbers, drift.points(Network.from_links(12, *links.T), numbers), strict=True)
        )
        for firm in points.keys() & last.keys():
            assert np.linalg.norm(points[firm] - last[firm]) <= TOP_SPEED + 1e-12
        last = points


def test_plot_network_draws_on_given_axes_at_given_places():
    figure = Figure()
    left, right = figure.subplots(1, 2)
    pos = {0: (10, 10), 1: (30, 10), 2: (30, 20)}
    assert innonet.plot_network(plain.cycle(3), ax=right, pos=pos, benefit=1) is figure
    assert [tuple(firm.center) for firm in right.patches[:3]] == [(-1, -0.5), (1, -0.5), (1, 0.5)]
    assert not left.texts
    with pytest.raises(ParameterError, match="no place for the firm 3"):
        innonet.plot_network(plain.cycle(4), pos=pos)


def test_letters_without_a_font_are_reported_and_never_drawn_as_boxes(monkeypatch, tmp_path):
    monkeypatch.setattr(lettering, "_fonts", list)
    monkeypatch.setattr(lettering, "_family_with", lettering._family_with.__wrapped__)
    with pytest.warns(UserWarning, match="No font on this computer"):
        figure = innonet.plot_network(nx.DiGraph([("東芝", "Škoda"), ("Škoda", "東芝")]))
    figure.savefig(tmp_path / "names.png")  # Matplotlib would warn of each box
