"""An error in a user's code is named, and no compiler runs."""

import math

import casadi as ca
import pytest
from support import racegen, straight, write_scenario

import generator
from generator.modelling import kinematic, two_track

STRAY = ca.SX.sym("stray")
TABLE = ca.interpolant("table", "linear", [[0, 100]] * 4, range(16))
ROAD = {"track": straight(100), "start": {"speed": 10}}


@pytest.fixture(autouse=True)
def broken_compiler(monkeypatch):
    monkeypatch.setenv("CC", "false")


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (lambda m: m.state("heat_k", scale=1), "the state heat_k has no rate"),
        (lambda m: m.limit("odd", STRAY * m.offset, upper=1), "stray is free in the limit odd"),
        (lambda m: m.cost(STRAY), "stray is free in the cost"),
        (lambda m: m.limit("odd", m.offset, upper=m.heading), "heading_rad is free in a bound"),
        (lambda m: m.input("u", scale=1, guess=m.heading), "free in the guess of u"),
        (lambda m: m.state("tyre temp", scale=1), r"line \d+: 'tyre temp' is no name that C"),
        (lambda m: m.output("größe", 1), "no name that C can take"),
        (lambda m: m.limit("a*/b", m.offset), "no name that C can take"),
        (lambda m: m.output("COUNT", 1), "COUNT is taken"),
        (lambda m: m.state("Offset_M", scale=1), "Offset_M is taken"),
        (lambda m: m.parameter("Mass", 1), "Mass is taken"),
        (lambda m: m.parameter("p", math.nan), "Give it and its range as numbers"),
        (lambda m: m.cost(ca.sqrt(m["speed_mps"] - 500)), "the cost is NaN at the first guess"),
        (lambda m: m.limit("odd", ca.log(50 - m.s), upper=9), r"odd is NaN .* near s = 5[01]\."),
        (lambda m: m.cost(ca.sqrt(m.heading)), "a derivative of the cost is infinite"),
        (lambda m: m.input("u", scale=0), "u has the scale 0"),
        (lambda m: m.limit("odd", m.position, 0), "Give one number"),
        (lambda m: m.set_rate(m.offset, 0), "offset_m has a rate already"),
        (lambda m: m.set_rate(2 * m.offset, 0), "is no state"),
        (lambda m: m.move(1, 0, 0), "moves twice"),
        (lambda m: m.cost(m["sped_mps"]), "Did you mean speed_mps"),
        (lambda m: m.cost(m.car.mas), r"line \d+: .*Did you mean mass"),
        (lambda m: m.cost(1 if m.offset > 0 else 0), "cannot branch on a symbol"),
        (lambda m: m.algebraic({"z": 0}, lambda z: m.offset, scale=1), "z cannot be found"),
        (
            lambda m: m.cost(TABLE(ca.vertcat(m.offset, 0, 0, 0))),
            "call of table cannot be compiled",
        ),
        (lambda m: m.table("t", [[1, 0], [0, 1]]), "the table t, row 2: x falls"),
        (lambda m: m.table("t", [1, 2]), "rows of 0 numbers"),
        (lambda m: m.table("mass", [[0, 1]]), "mass is taken"),
        (lambda m: m.table("t", [[0, 1]])(1, 2), "is read at 2 numbers"),
        (lambda m: [m.input(f"u{i}", scale=1) for i in range(40)], "too large"),
        (lambda m: m.limit("odd", m.offset), "odd has no bound"),
        (lambda m: m.limit("odd", m.offset, 1, 0), "the limit odd leave it no room"),
        (lambda m: m.input("u", -1, scale=1), "of u leave it no room"),
        (lambda m: m.output("odd", math.sqrt(m.offset)), "the output odd is NaN"),
        (lambda m: m.input("u", m.s, scale=1), "the place on the road is free in a bound of u"),
        (lambda m: m.cost(m.cruise.speed), "model.cruise is free in the cost. It serves `guess`"),
        (lambda m: m.state("soc", scale=1, start="soc"), "Give `initial`"),
        (lambda m: m.set_rate("soc", 1), "soc is no state"),
        (lambda m: 1 / 0, r"test_validation\.py, line \d+: ZeroDivisionError"),
    ],
)
def test_an_error_in_a_model_is_named(error, message):
    def mine(model):
        kinematic(model)
        error(model)

    with pytest.raises(generator.InputError, match=message):
        generator.solve(ROAD, model=mine)


@pytest.mark.parametrize(
    ("define", "message"),
    [
        (lambda m: None, "never moves"),
        (lambda m: m.move(1, 0, 0), "no speed"),
        (lambda m: m.move(m.speed(), 0, 0), "no input"),
        (lambda m: two_track(m, tyre=lambda contact: contact.load), "gives 1 forces. Return two"),
        (lambda: None, "takes 0 positional arguments"),
    ],
)
def test_a_model_that_lacks_a_part_is_told_which(define, message):
    with pytest.raises(generator.InputError, match=message):
        generator.solve(ROAD, model=define)


@pytest.mark.parametrize(
    ("surface", "settings", "message"),
    [
        (lambda s, y: [s, y], {}, "gives 2 numbers"),
        (lambda s, y: [s, y, STRAY], {}, "stray is free"),
        (lambda s, y: [s, y, ca.sqrt(60 - s)], {}, r"s = 60\.0 m, the surface .* not finite"),
        (lambda s, y: [s, -y, 0], {}, "faces down"),
        (lambda s, y: [s * (1 - y), y, 0], {}, "folds over itself"),
        (lambda s, y: [s, y, 3 * y**2], {}, "more tightly than vehicle.cg_height"),
        (lambda s, y: [s, y, 0], {"track.closed": True}, "ends lie 100 m apart"),
        (lambda s, y: [s, y, 0], {"track.reverse": True}, "cannot go with a surface"),
    ],
)
def test_an_error_in_a_surface_is_named(surface, settings, message):
    with pytest.raises(generator.InputError, match=message):
        generator.solve({"track": straight(100)}, surface=surface, settings=settings)


def test_keys_that_ones_own_code_leaves_unused_are_warned_of():
    def mine(model):
        kinematic(model)
        model.parameter("idle", 1)

    for options, message in [
        ({"model": mine, "settings": {"vehicle.Bx": 9}}, "vehicle.Bx is not used by the mine"),
        ({"model": mine, "settings": {"vehicle.idle": 9}}, "vehicle.idle is not used by the mine"),
        ({"surface": lambda s, y: [s, y, s > 50.1]}, "s = 50.0 m the surface has a step"),
        ({"surface": lambda s, y: [s, y, 0.1 * ca.fabs(y - 0.2)]}, "a step, a kink"),
        ({"model": mine, "settings": {"start.yaw_rate": 0}}, "no state of the mine model"),
        (
            {"surface": lambda s, y: [s, y, 0], "settings": {"track.bank": 0.1}},
            "place of track.bank",
        ),
    ]:
        with pytest.raises(generator.InputWarning, match=message):
            generator.solve(ROAD, **options)


@pytest.mark.parametrize(
    ("code", "name", "message"),
    [
        ("def mine(model): pass", "own.py:mnie", "has no function mnie. Did you mean mine?"),
        ("def mine(model): pass", "own.py", "give it as own.py:NAME. Choose from mine."),
        ("", "absent.py:mine", "absent.py: cannot be read"),
        ("\ndef mine(model:\n", "own.py:mine", "own.py, line 2: "),
        ("import no_such_module", "own.py:mine", "own.py, line 1: ModuleNotFoundError"),
        ("def mine(model):\n    model.state('x')", "own.py:mine", "own.py, line 2: TypeError"),
    ],
)
def test_the_command_names_the_file_and_the_line(code, name, message, tmp_path):
    (tmp_path / "own.py").write_text(code)
    done = racegen("solve", "crest", "--model", name, cwd=tmp_path, check=False)
    assert done.returncode == 2 and message in done.stderr and "Traceback" not in done.stderr


def test_a_scenario_never_makes_code_run(tmp_path):
    (tmp_path / "own.py").write_text("open('ran', 'w')\ndef mine(*_): pass")
    plain = write_scenario(tmp_path / "plain.toml", **ROAD).read_text()
    (tmp_path / "model.toml").write_text(f'model = "own.py:mine"\n{plain}')
    write_scenario(tmp_path / "surface.toml", track=straight(100, surface="own.py:mine"))
    for words in (["model.toml"], ["surface.toml"], ["plain.toml", "--set", "model=own.py:mine"]):
        assert racegen("solve", *words, cwd=tmp_path, check=False).returncode == 2
    assert not (tmp_path / "ran").exists()
