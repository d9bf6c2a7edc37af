"""One model, written in each of the ways that files write exchanges, gives one answer."""

import itertools
import warnings

import numpy as np
import pytest

import cobra_wbp
from cobra_wbp._chemistry.exchanges import find_exchanges
from tests.support import build, constrain, ess

WRITINGS = ["plain", "outlet", "free", "_REV", "_reverse"]
pytestmark = pytest.mark.filterwarnings("ignore:These exchanges were measured")


def written(writing, inner, exchanges, objective=None):
    """`exchanges` maps each compound to the bounds of its secretion."""
    reactions = dict(inner)
    for compound, (low, high) in exchanges.items():
        name = f"EX_{compound}"
        if writing == "plain":
            reactions[name] = ({compound: -1}, low, high)
        elif writing in ("outlet", "free"):
            reactions[name] = ({compound: -1, f"{compound}_b": 1}, low, high)
            if writing == "outlet":
                reactions[f"drain_{compound}"] = ({f"{compound}_b": -1}, -1000, 1000)
        else:
            reactions[name] = ({compound: -1}, max(low, 0), max(high, 0))
            reactions[name + writing] = ({compound: 1}, max(-high, 0), max(-low, 0))
    model = build(reactions, objective)
    if writing == "free":
        for compound in exchanges:
            balance = model.constraints[f"{compound}_b"]
            balance.lb = balance.ub = None
    return model


def with_net_fluxes(samples, writing):
    net = samples.copy()
    for name in samples:
        if name + writing in samples:
            net[name] = samples[name] - samples[name + writing]
    return net


def random_network(seed):
    """A fed compound, random conversions, growth, and rates near a state that the network has."""
    generator = np.random.default_rng(seed)
    compounds = list("ABCDE")
    inner = {"growth": ({"E": -1, "X": 1}, 0, 50), "dilution": ({"X": -1}, 0, 50)}
    links = [*itertools.pairwise(compounds), *(generator.permutation(compounds)[:2] for _ in "123")]
    for number, (substrate, product) in enumerate(links):
        inner[f"r{number}"] = ({substrate: -1, product: 1}, -50 * generator.integers(2), 50)
    exchanges = {"A": (-5, 20), "B": (0, 20), "C": (-2, 20), "D": (0, 20)}
    uptake = generator.uniform(3, 9)  # within the model's bound or beyond it
    rates = {"EX_A": (-uptake, 0.3), "EX_B": (generator.choice([0, uptake / 4]), 0.1)}
    return inner, exchanges, rates


@pytest.mark.parametrize("seed", range(3))
def test_every_writing_gives_the_same_net_fluxes(seed):
    inner, exchanges, rates = random_network(seed)
    names = [f"EX_{compound}" for compound in exchanges]

    def net_fluxes(writing, measured):
        model = written(writing, inner, exchanges)
        return with_net_fluxes(cobra_wbp.sample(model, 4000, seed=1, measured=measured), writing)

    def worst_z(a, b):
        errors = [np.hypot(*(x[n].std() / ess(x, n) ** 0.5 for x in (a, b))) for n in names]
        return ((a[names].mean() - b[names].mean()).abs() / errors).max()

    plain = net_fluxes("plain", rates)
    for writing in WRITINGS[1:]:
        assert worst_z(plain, net_fluxes(writing, rates)) < 4.5, writing
    shifted = rates | {"EX_A": (rates["EX_A"][0] + 0.15, 0.3)}
    assert worst_z(plain, net_fluxes("_REV", shifted)) > 4.5


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("writing", WRITINGS[:4])
def test_rates_are_met_under_every_mix_of_options(seed, writing):
    inner, exchanges, rates = random_network(seed)
    model = written(writing, inner, exchanges, "growth")
    for fraction, factor, loopless in itertools.product([None, 0.9, 1], [None, 1.5], [False, True]):
        options = {"fraction_of_optimum": fraction, "pfba_factor": factor, "loopless": loopless}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The flux space is a single point|loopless has left")
            samples = cobra_wbp.sample(model, 256, seed=1, measured=rates, **options)
        net = with_net_fluxes(samples, writing)
        for name, (mean, sd) in rates.items():
            assert abs(net[name].mean() - mean) < 0.5 * sd, options


CHAIN = {"convert": ({"A": -1, "B": 1}, -100, 100)}


@pytest.mark.parametrize("measured", [{"EX_A": (-1, 2)}, {"EX_A_REV": (1, 2)}])
def test_a_rate_on_either_half_is_the_net_flux(measured, method):
    model = written("_REV", CHAIN, {"A": (-50, 50), "B": (-50, 50)})
    samples = cobra_wbp.sample(model, 4000, method, seed=1, measured=measured)
    assert (samples.EX_A - samples.EX_A_REV).mean() == pytest.approx(-1, abs=0.2)
    assert samples.min().drop("convert").min() == 0
    assert (samples.EX_A * samples.EX_A_REV == 0).all()
    ((name, (mean, _)),) = measured.items()
    assert samples.attrs["measured"][name]["sampled"] == pytest.approx(mean, abs=0.2)


def test_both_samplers_describe_the_halves():
    model = written("_REV", CHAIN, {"A": (-50, 50), "B": (-50, 50)})
    options = {"measured": {"EX_A": (-1, 2)}, "seed": 1}
    khr = cobra_wbp.KHRSampler(model, **options)
    rows = khr.sample(8000)
    assert set(khr.validate(rows)) == set(khr.validate(khr.sample(50, fluxes=False))) == {"v"}
    summary = cobra_wbp.WBPSampler(model, **options).summary()
    assert np.allclose(summary["mean"], rows.mean(), atol=0.1)


@pytest.mark.parametrize("measured", [{"EX_A": (-3, 0.1)}, {"EX_A_REV": (3, 0.1)}])
def test_a_half_that_a_constraint_counts_alone(measured):
    model = written("_REV", CHAIN, {"A": (-50, 50), "B": (-50, 50)})
    constrain(model, model.reactions.EX_A_REV.flux_expression, upper=40)
    samples = cobra_wbp.sample(model, seed=1, measured=measured)
    assert (samples.EX_A - samples.EX_A_REV).mean() == pytest.approx(-3, abs=0.03)


def test_both_halves_cannot_be_measured():
    model = written("_REV", CHAIN, {"A": (-5, 5), "B": (-5, 5)})
    with pytest.raises(ValueError, match="other half, EX_A_REV, is measured too"):
        cobra_wbp.sample(model, measured={"EX_A": (0, 1), "EX_A_REV": (3, 1)})


def test_a_rate_on_the_outlet_lifts_the_exchange_behind_it():
    model = written("outlet", CHAIN, {"A": (-5, 5), "B": (0, 50)})
    samples = cobra_wbp.sample(model, seed=1, measured={"drain_A": (-9, 0.2)})
    assert samples.EX_A.mean() == pytest.approx(-9, abs=0.05)


@pytest.mark.parametrize("writing", WRITINGS)
def test_loopless_holds_every_kind_of_exchange(writing):
    model = written(writing, CHAIN, {"A": (-10, 0), "B": (0, 50)})
    samples = cobra_wbp.sample(model, seed=1, loopless=True)
    assert samples.convert.mean() == pytest.approx(5, abs=0.5)


def test_what_is_not_an_exchange():
    model = build(
        {
            "inflow": ({"A": 1}, 0, 1),
            "outflow": ({"A": -1}, 0, 1),  # the reverse of inflow, but not named after it
            "EX_blood": ({"sugar_b": -1}, -1, 1000),  # a compartment with a medium of its own
            "carrier": ({"sugar_b": -1, "A": 1}, 0, 1),
        }
    )
    found = find_exchanges(model)
    assert [exchange.members for exchange in found] == [("inflow",), ("outflow",), ("EX_blood",)]
    assert [exchange.secretion_sign for exchange in found] == [-1, 1, 1]


def test_a_condition_that_limits_the_wrong_half_is_told():
    model = written("_REV", CHAIN, {"A": (-10, 5), "B": (0, 50)})
    with pytest.warns(cobra_wbp.SamplingWarning, match="upper bound of EX_A_REV"):
        cobra_wbp.scan(model, {"starved": {"bounds": {"EX_A": (0, None)}}}, 8, processes=1)
    cobra_wbp.scan(model, {"starved": {"bounds": {"EX_A_REV": (None, 1)}}}, 8, processes=1)


def test_a_half_that_must_run_is_not_closed_in_silence():
    model = written("_REV", CHAIN, {"A": (-50, 50), "B": (-50, 50)})
    model.reactions.EX_A.lower_bound = 2
    options = {"measured": {"EX_A_REV": (3, 0.1)}, "pfba_factor": 1.5}
    assert cobra_wbp.sample(model, 8, **options).EX_A.min() == pytest.approx(2)
    with pytest.raises(ValueError, match="EX_A must run"):
        cobra_wbp.sample(model, costs={"EX_A": 2}, **options)


def as_a_reader_adds_it(reaction):
    reaction.name = reaction.id
    reaction.annotation["sbo"] = "SBO:0000627"


def test_no_transporter_is_an_exchange_whatever_the_exchanges_are_called():
    model = cobra_wbp.load_model("textbook")
    plain = find_exchanges(model)
    for reaction in model.reactions:
        reaction.gene_reaction_rule = reaction.name = ""
    for reaction in model.exchanges:
        as_a_reader_adds_it(reaction)
    assert find_exchanges(model) == plain


def behind_a_drain(outside, link, bounds):
    model = build(
        {
            f"EX_{outside}": ({outside: -1}, -1000, 1000),
            link: ({outside: -1, "A": 1}, *bounds),
            "use": ({"A": -1}, 0, 50),
        }
    )
    as_a_reader_adds_it(model.reactions[0])
    return model


@pytest.mark.parametrize("outside", ["A_e", "A_b"])
@pytest.mark.parametrize(
    ("bounds", "marks"),
    [
        ((0, 0), {}),
        ((0, 2), {"gene_reaction_rule": "porin"}),
        ((0, 2), {"name": "A transport by proton exchange"}),
        ((0, 2), {"annotation": {"sbo": "SBO:0000655"}}),
    ],
)
def test_a_rate_lifts_no_bound_of_a_transporter(outside, bounds, marks):
    model = behind_a_drain(outside, "At", bounds)
    for attribute, value in marks.items():
        setattr(model.reactions.At, attribute, value)
    assert [exchange.members for exchange in find_exchanges(model)] == [
        (f"EX_{outside}",),
        ("use",),
    ]


@pytest.mark.parametrize(("link", "bounds"), [("EX_A", (0, 0)), ("feed", (0, 2))])
def test_the_exchange_of_a_boundary_species_is_opened(link, bounds):
    model = behind_a_drain("A_ext", link, bounds)
    samples = cobra_wbp.sample(model, seed=1, measured={"EX_A_ext": (-9, 0.2)})
    assert samples[link].mean() == pytest.approx(9, abs=0.05)


def test_a_closed_way_from_a_free_metabolite_is_no_exchange():
    model = written("free", CHAIN | {"At": ({"A_b": -1, "A": 1}, 0, 0)}, {"A": (0, 0), "B": (0, 9)})
    assert [exchange.reaction for exchange in find_exchanges(model)] == ["EX_A", "EX_B"]
