import dataclasses
import pickle

import pytest

import degrep as dg
from degrep.models.text import parse

TEXTS = [
    "GeneralPath()",
    "GeneralPath(Power(0.4626), rate=Exponential(0.0021), noise=1e-05)",
    "GeneralPath(Saturating(Lognormal()), rate=Lognormal(sigma=0.2), correlation=0, falling=True)",
    "GeneralPath(Power(Normal()), start=Normal(), correlation=[0.1, -0.2, 0.3], transform='log')",
    "WienerProcess(rate=Classes([1, 2.5], [0.9, 0.1]), diffusion=2, noise=4)",
    "WienerProcess(Logarithmic(), rate=Classes([None, None, None]), start=None, noise=None)",
    "GammaProcess(rate=Gamma(3))",
    "InverseGaussianProcess(start=-1, variation=0.1)",
    "CrackGrowth(exponent=Normal(), start=0.9)",
    "Accelerated(Weibull(), {'T': Arrhenius(unit='kelvin'), 'load': Factors({'a': 1, 'b': None})})",
    'Accelerated(Lognormal(1, 2), {"it\'s": InversePower(2)}, reference={"it\'s": 30})',
]


@pytest.mark.parametrize("text", TEXTS)
def test_a_model_is_a_value_whose_repr_is_its_text(text):
    model = parse(text)
    assert repr(model) == text
    assert len({model, parse(text), pickle.loads(pickle.dumps(model))}) == 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(model, dataclasses.fields(model)[0].name, None)


def test_families_with_the_same_numbers_differ():
    assert dg.GammaProcess(rate=1) != dg.InverseGaussianProcess(rate=1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("GeneralPth()", "Did you mean 'GeneralPath'"),
        ("GeneralPath(rate=Normal)", r"Write Normal\(\)"),
        ("GeneralPath(nose=1)", "Did you mean 'noise'"),
        ("GeneralPath(Normal())", "first argument is a curve"),
        ("GeneralPath(Linear(), Normal())", "by name"),
        ("GeneralPath(noise=-1)", "0 or more"),
        ("GeneralPath(noise=1e999)", "finite"),
        ("GeneralPath(noise=1, noise=2)", "twice"),
        ("GeneralPath(noise=Normal())", "must be a number"),
        ("GeneralPath(noise=1+1)", "only numbers"),
        ("GeneralPath(correlation=0.5)", "needs two"),
        ("GeneralPath(start=Normal(), correlation=1.5)", "within -1 and 1"),
        ("GeneralPath(transform='sqrt')", "Choose from: log"),
        ("GeneralPath(", "Cannot read"),
        ("Power(2)", "not a whole model"),
        ("print('hello')", "Unknown name"),
        ("GeneralPath().curve", "only numbers"),
        ("WienerProcess(Power(Normal()))", "one curve for all"),
        ("GammaProcess(rate=Normal())", "Use rate=Lognormal"),
        ("WienerProcess(rate=Classes([1, 2], [0.9, 0.2]))", "sum to 1.1"),
        ("WienerProcess(rate=Classes([1, 2], [90, 10]))", "give 0.9"),
        ("Accelerated(Weibull(), Arrhenius())", "a law for each stress"),
        ("Weibull(" + "1" * 2000 + ")", "limit is 2,000"),
        ("(" * 900 + ")" * 900, "Cannot read"),
    ],
    ids=lambda text: text[:40],
)
def test_bad_text_names_its_cause(text, cause):
    with pytest.raises(dg.InputError, match=cause):
        parse(text)


def test_blanks_are_named_when_numbers_are_needed():
    with pytest.raises(dg.InputError, match=r"rate\.sd blank"):
        dg.GeneralPath(rate=dg.Normal(1)).life(10)
    with pytest.raises(dg.InputError, match="noise blank"):
        dg.GeneralPath(rate=dg.Normal(1, 1)).simulate(3, [1])
