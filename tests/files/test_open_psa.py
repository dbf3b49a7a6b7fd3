"""Open-PSA models, against the formulas of the format's specification and against enumeration."""

import codecs
import itertools
import math
import random
from pathlib import Path

import numpy as np
import pytest

from overhaul.engine import work
from overhaul.engine.errors import LimitExceeded, Refusal
from overhaul.engine.limits import Limits
from overhaul.files.open_psa.model import read_model
from overhaul.operations.importing import import_file
from overhaul.schemas.importing import ImportOptions
from overhaul.schemas.problem import Unreadable
from tests.support.calls import ask, codes
from tests.support.oracles import build

EXAMPLE = Path(__file__).parents[2] / "examples" / "import" / "cooling-water.xml"
NOW = "<system-mission-time/>"


def tag(name, *parts, **attributes):
    """An element, whose parts may be numbers."""
    inner = "".join(part if isinstance(part, str) else f'<float value="{part!r}"/>' for part in parts)
    written = "".join(f' {key.rstrip("_")}="{value}"' for key, value in attributes.items())
    return f"<{name}{written}>{inner}</{name}>"


def define(kind, name, *parts, **attributes):
    return tag(f"define-{kind}", *parts, name_=name, **attributes)


def events(*names):
    return "".join(tag("event", name_=name) for name in names)


def model(*lines):
    """The first of `lines` is line 2."""
    return "\n".join(['<opsa-mef><define-fault-tree name="T">', *lines, "</define-fault-tree></opsa-mef>"])


def either(*expressions, more=()):
    names = "abc"[: len(expressions)]
    defined = [define("basic-event", *pair) for pair in zip(names, expressions, strict=True)]
    return model(define("gate", "top", tag("or", events(*names))), *defined, *more)


def unreliability(answer, time=0):
    return ask("reliability", system=answer.system, times=[time]).unreliability[0]


def group(members, distribution, beta, kind="beta-factor"):
    listed = tag("members", *(tag("basic-event", name_=name) for name in members))
    factor = tag("factor", beta, level=len(members))
    return define("CCF-group", "G", listed, tag("distribution", distribution), factor, model=kind)


def test_the_example():
    answer = import_file(EXAMPLE.read_bytes(), ImportOptions())
    pump, power = 1 - math.exp(-((720 / 9000) ** 1.8)), 0.02 * (1 - math.exp(-5e-5 * 720))
    expected = 1 - math.exp(-2e-7 * 720) * (1 - pump**2) * (1 - power)
    assert unreliability(answer, answer.mission_time) == pytest.approx(expected, rel=1e-11)
    assert (answer.system["time_unit"], answer.maintenance, answer.warnings) == ("h", None, [])
    assert answer.labels["diesel"] == "The diesel generator fails to start"


def random_formula(generator, names, depth):
    """Its XML, and its truth as a function of the events' truths."""
    kind = generator.choice(["and", "or", "atleast"] if depth else ["event"] * 8 + ["constant", "not"])
    if kind == "event":
        name = generator.choice(names)
        return events(name), lambda truth: truth[name]
    if kind == "constant":
        value = generator.random() < 0.5
        return tag("constant", value=str(value).lower()), lambda truth: value
    if kind == "not":
        return tag("not", events("on")), lambda truth: False
    inputs = [
        random_formula(generator, names, generator.randrange(depth)) for _ in range(generator.randint(1, 4))
    ]
    least = {"and": len(inputs), "or": 1, "atleast": generator.randint(1, len(inputs))}[kind]
    xml = tag(kind, *(text for text, _ in inputs), **({"min": least} if kind == "atleast" else {}))
    return xml, lambda truth: sum(holds(truth) for _, holds in inputs) >= least


def test_random_formulas_with_house_events_keep_their_truth_tables():
    constant = 0
    for seed in range(200):
        generator, formulas = random.Random(seed), {}
        for gate in ("g1", "g2", "g2/1", "top"):
            formulas[gate] = random_formula(generator, [*"abcde", "on", "off", *formulas, *formulas], 2)
        table = []
        for state in itertools.product([False, True], repeat=5):
            truth = dict(zip("abcde", state, strict=True), on=True, off=False)
            for gate, (_, holds) in formulas.items():
                truth[gate] = holds(truth)
            table.append(truth)
        houses = define("house-event", "on", tag("constant", value="true")), define("house-event", "off")
        xml = model(*(define("gate", gate, text) for gate, (text, _) in formulas.items()), *houses)
        if len({truth["top"] for truth in table}) == 1:
            constant += 1
            with pytest.raises(Refusal, match="always failed" if table[0]["top"] else "never fails"):
                read_model(xml, "top")
            continue
        structure = build(read_model(xml, "top").system["structure"])
        up = np.array([[not truth[name] for truth in table] for name in structure.names])
        assert structure.works(up).tolist() == [not truth["top"] for truth in table]
    assert 0 < constant < 120


BUILT_INS = [
    (("exponential", 1e-3), 1 - math.exp(-0.5)),
    (("exponential", 0), 0),
    (("Weibull", 900, 2.5, 100), 1 - math.exp(-((400 / 900) ** 2.5))),
    (("Weibull", 900, 2.5, 600), 0),
    (("GLM", 0.1, 1e-3, 0), 1 - 0.9 * math.exp(-0.5)),
    (("GLM", 0.1, 0, 0), 0.1),
    (("GLM", 0, 1e-3, 4e-3), 0.2 * (1 - math.exp(-2.5))),
    (("periodic-test", 1e-3, 120, 0), 1 - math.exp(-0.02)),
    (("periodic-test", 1e-3, 120, 190), 1 - math.exp(-0.07)),
    (("periodic-test", 1e-3, 120, 700), 1 - math.exp(-0.5)),
]


@pytest.mark.parametrize(("built_in", "expected"), BUILT_INS)
def test_a_built_in_model_beside_a_part_that_is_never_repaired(built_in, expected):
    expected = 1 - (1 - expected) * math.exp(-0.05)
    answer = read_model(either(tag(*built_in, NOW), tag("exponential", 1e-4, NOW)), None)
    if answer.maintenance:
        found = ask("availability", system=answer.system, maintenance=answer.maintenance, times=[500])
        assert 1 - found.point_availability[0] == pytest.approx(expected, rel=1e-6)
        assert codes(answer) == ["maintenance_needed", "never_repaired"]
    else:
        assert unreliability(answer, 500) == pytest.approx(expected, rel=1e-12)
    faster = read_model(either(tag(*built_in, tag("div", tag("mul", 8, NOW), 2))), None)
    if faster.maintenance:
        found = ask("availability", system=faster.system, maintenance=faster.maintenance, times=[125])
        assert 1 - found.point_availability[0] * math.exp(-0.05) == pytest.approx(expected, rel=1e-6)
    else:
        assert 1 - (1 - unreliability(faster, 125)) * math.exp(-0.05) == pytest.approx(expected, rel=1e-12)
    own_time = read_model(either(tag(*built_in, 500), tag("exponential", 1e-4, NOW)), None)
    assert unreliability(own_time, 500) == pytest.approx(expected, rel=1e-12)
    assert (own_time.mission_time, codes(own_time)) == (None, ["own_time"])


def test_a_failure_on_demand_that_is_repaired_is_left_out_with_a_warning():
    answer = read_model(either(tag("GLM", 0.1, 1e-3, 4e-3, 24)), None)
    found = ask("availability", system=answer.system, maintenance=answer.maintenance)
    assert (found.unavailability, answer.mission_time) == (pytest.approx(0.2), 24)
    assert "demand_failure_left_out" in codes(answer)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (tag("uniform-deviate", 0.1, 0.2), 0.15),
        (tag("normal-deviate", 0.1, 0.01), 0.1),
        (tag("lognormal-deviate", 0.001, 3, 0.95), 0.001),
        (tag("lognormal-deviate", -5, 2), math.exp(-3)),
        (tag("gamma-deviate", 2, 0.01), 0.02),
        (tag("beta-deviate", 1, 9), 0.1),
        (tag("histogram", 100, tag("bin", 130, 0.1), tag("bin", 140, 0.5)), 0.2),
        (tag("div", tag("sub", 10, 3, 1), tag("mul", 4, 5), tag("pow", 2, 3)), 0.0375),
        (tag("mul", 0.5, tag("exponential", 0.01, 24)), 0.5 * (1 - math.exp(-0.24))),
        (tag("float", value=" 1.5E-003 "), 0.0015),
        (tag("float", value="3e-19"), 3e-19),
    ],
)
def test_an_expression_reached_through_parameters(expression, expected):
    chain = define("parameter", "p", tag("parameter", name_="a")), define("parameter", "a", expression)
    answer = read_model(either(tag("parameter", name_="p"), more=chain), None)
    assert unreliability(answer) == pytest.approx(expected, rel=1e-11, abs=0)
    assert codes(answer) == ["deviate_at_mean"] * ("deviate" in expression or "histogram" in expression)


@pytest.mark.parametrize("in_tree", ["a", "ab", "abc"])
def test_a_beta_factor_group(in_tree):
    answer = read_model(
        model(define("gate", "top", tag("and", events(*in_tree))), group("abc", 0.1, 0.2)), None
    )
    assert unreliability(answer) == pytest.approx(0.02 + 0.98 * 0.08 ** len(in_tree), rel=1e-12)


def test_private_names_are_told_apart_by_their_containers():
    def train(name, probability):
        own = define("gate", "fails", events("pump")), define("basic-event", "pump", probability)
        return define("component", name, *own, role="private")

    top = define("gate", "top", tag("and", events("A.fails", "T.B.fails", "pump")))
    answer = read_model(
        model(top, train("A", 0.1), train("B", 0.2), define("basic-event", "pump", 0.5)), None
    )
    assert list(answer.system["components"]) == ["T.A.pump", "T.B.pump", "pump"]
    assert unreliability(answer) == pytest.approx(0.01)


def test_several_top_gates_need_a_choice():
    xml = either(0.1, 0.2, more=[define("gate", "both", tag("and", events("a", "b")))])
    with pytest.raises(Refusal, match=r"'top' \(line 2\), 'both' \(line 5\)") as caught:
        read_model(xml, None)
    assert caught.value.faults[0].location == ("top",)
    with pytest.raises(Refusal, match="nearest known one is 'both'"):
        read_model(xml, "Both")
    answer = read_model(xml, "both")
    assert unreliability(answer) == pytest.approx(0.02)
    assert "'top' (line 2)" in answer.warnings[0].message


def test_what_is_left_out_is_named():
    more = [
        define("basic-event", "a", tag("attributes", tag("attribute", name_="room", value="1")), 0.3),
        define("basic-event", "spare", tag("switch", 0.1)),
        define("event-tree", "fire"),
        define("gate", "top", tag("or", events("a", "unknown"))),
    ]
    answer = read_model(either(0.1, more=more), None)
    assert answer.system["components"] == {"a": {"lifetime": {"type": "fixed", "reliability": 0.7}}}
    said = " ".join(warning.message for warning in answer.warnings)
    for named in (
        "'unknown' (line 7)",
        "'spare' (line 5)",
        "'fire' (line 6)",
        "holds: <define-basic-event> 'a'",
    ):
        assert named in said
    assert "<attributes>" in said


def gate(formula):
    return model(define("gate", "top", tag("or", events("a"), "\n", formula)))


@pytest.mark.parametrize(
    ("xml", "named"),
    [
        *((gate(tag(kind, events("b"))), f"<{kind}>") for kind in ("not", "xor", "nand", "cardinality")),
        (gate(tag("atleast", events("b", "c"), min=3)), "`min` '3'"),
        (gate(tag("atleast", events("b", "c"), min=1, max=1)), "`max`"),
        (gate(tag("and")), "no inputs"),
        (gate(tag("gate", name_="lost")), "'lost' is not defined"),
        (gate(tag("basic-event", name_="top")), "defined as a gate"),
        (gate(events("top")), "'top' depends on itself"),
        (gate("b"), "the text 'b'"),
        (either(1.5), "probability 1.5"),
        (either(tag("float", value="0,1")), "'0,1'"),
        (either(tag("float", value="nan")), "'nan'"),
        (either(tag("div", 1, 0)), "<div>"),
        (either(tag("exponential", -1, NOW)), "failure rate cannot be -1"),
        (either(tag("Weibull", 100, 0.001, 0, NOW)), "shape"),
        (either(tag("periodic-test", 1e-3, 0.1, 720, 0, NOW)), "<periodic-test> holds 5"),
        (either(tag("mul", 1e-6, NOW)), "<system-mission-time>"),
        (either(tag("mul", 0.5, tag("exponential", 1e-6, NOW))), "<exponential> varies"),
        (either(tag("extern-function", name_="f")), "<extern-function> 'f'"),
        (either(tag("parameter", name_="p")), "'p' is not defined"),
        (either(tag("parameter", name_="p") * 2), "holds 2"),
        (
            either(
                tag("exponential", tag("parameter", name_="p", unit="fit"), NOW),
                more=[define("parameter", "p", 5)],
            ),
            "'fit'",
        ),
        (model(define("gate", "top", events("a")), group("ab", 0.1, 0.2, "MGL")), "'MGL'"),
        (model(define("gate", "top", events("a")), group("ab", 0.1, 2)), "beta 2"),
        (model(define("gate", "top", events("a")), define("substitution", "s")), "<define-substitution> 's'"),
        (model(define("gate", "top", events("a")), define("alignment", "s")), "<define-alignment>"),
        (model(define("gate", "top", events("a")), '<xi:include href="more.xml"/>'), "<xi:include>"),
        ('\n\n<!DOCTYPE opsa-mef [<!ENTITY p "0.1">]><opsa-mef/>', "entities"),
        ('<!DOCTYPE opsa-mef SYSTEM "mef.dtd">' + either(tag("float", value="0.&p;1")), "&p;"),
        ("\n\n<html/>", "<html>"),
        ("<opsa-mef>\n<model-data>\n</opsa-mef>", "mismatched tag"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_refusal_gives_the_name_and_the_line(xml, named):
    with pytest.raises(Refusal) as caught:
        read_model(xml, None)
    assert str(caught.value).startswith("Line 3")
    assert named in str(caught.value)


@pytest.mark.parametrize(
    ("limit", "value"), [("max_xml_bytes", 100), ("max_xml_depth", 4), ("max_components", 1)]
)
def test_limits(limit, value):
    with work.running(work.Work(Limits(**{limit: value}))), pytest.raises(LimitExceeded, match=limit):
        read_model(either(0.1, 0.2), None)


def test_a_chain_of_gates_has_no_limit_on_its_depth():
    depth, expected = 1500, 0.01
    chain = [define("gate", "g0", events("e0"))]
    for level in range(1, depth):
        chain.append(
            define(
                "gate", f"g{level}", tag("or" if level % 2 else "and", events(f"g{level - 1}", f"e{level}"))
            )
        )
        expected = 1 - 0.99 * (1 - expected) if level % 2 else 0.01 * expected
    system = read_model(model(*chain), None).system | {"lifetime": {"type": "fixed", "reliability": 0.99}}
    assert ask("reliability", system=system, times=[0]).unreliability[0] == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize(
    ("declared", "encoding"),
    [
        ("UTF-8", "utf-8-sig"),
        ("UTF-16", "utf-16"),
        ("UTF-16", "utf-8"),
        ("windows-1251", "cp1251"),
        ("GBK", "gbk"),
    ],
)
def test_encodings(declared, encoding):
    xml = f'\r\n<?xml version="1.0" encoding="{declared}"?>\r\n<!DOCTYPE opsa-mef>' + gate(events("насос"))
    assert import_file(xml.encode(encoding), ImportOptions()).system["structure"]["gates"] == {
        "top": {"or": ["a", "насос"]}
    }


@pytest.mark.parametrize(
    "body", [b"", codecs.BOM_UTF8, b"\xff\x00\xfe", b"a,b\n1,2", b'<?xml version="1.0" encoding="punycode"?>']
)
def test_what_is_no_xml_is_unreadable(body):
    with pytest.raises(Unreadable):
        import_file(body, ImportOptions())
