import matplotlib.pyplot as plt
import pytest

from degrep.errors import InputError
from degrep.plots import style


def draw():
    ax = style.axes(xlabel=r"cost in $ per $\nonsense{")
    ax.plot([0, 1])
    return ax


def test_new_axes_have_the_style_and_leave_the_users_settings_alone():
    before = plt.rcParams["axes.grid"], plt.rcParams["figure.figsize"]
    ax = draw()
    assert ax.lines[0].get_color() == style.BLUE
    assert not ax.spines["top"].get_visible()
    assert (plt.rcParams["axes.grid"], plt.rcParams["figure.figsize"]) == before
    plt.close(ax.figure)


@pytest.mark.parametrize(("suffix", "start"), [(".png", b"\x89PNG"), (".SVG", b"<?xml"), (".pdf", b"%PDF")])
def test_saves_a_picture_whose_label_looks_like_a_formula(tmp_path, suffix, start):
    style.save_picture(draw, tmp_path / f"picture{suffix}")
    assert (tmp_path / f"picture{suffix}").read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("name", "message"), [("picture.doc", "End its name"), ("no/such.png", "Cannot write")]
)
def test_bad_destination_is_refused(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        style.save_picture(draw, tmp_path / name)
