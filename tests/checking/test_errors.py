"""Every independent error in one run, and none that follows from another."""

import re
from random import Random

import pytest
from helpers import ALL_PROBLEMS, COURIER, ROOT, WARD, run, run_json, task, write
from hypothesis import given, strategies

import aspplan
from aspplan.pddl.tokens import TOKEN

CASES = sorted((ROOT / "tests").glob("*cases/*/problem.pddl"))
TEXTS = [(path.with_name("domain.pddl").read_text(), path.read_text()) for path in ALL_PROBLEMS]
seeds = strategies.integers(0, 2**32)


def found(*texts):
    return [(diagnostic.code, diagnostic.line) for diagnostic in aspplan.check(*texts)]


def edited(files, *edits):
    texts = [path.read_text() for path in files]
    for old, new in edits:
        part = 0 if old in texts[0] else 1
        assert old in texts[part]
        texts[part] = texts[part].replace(old, new, 1)
    return texts


@pytest.mark.parametrize("problem", ALL_PROBLEMS, ids=lambda path: path.stem)
def test_the_bundled_tasks(problem):
    gaps = ["(dose barn) has no value, so (spray barn) never applies"] * (problem.stem == "orchard")
    assert [diagnostic.message for diagnostic in aspplan.check(problem)] == gaps
    assert aspplan.check(problem.with_name("domain.pddl")) == []


def test_check_has_an_error_where_solve_has_one_and_at_the_same_place():
    refused = 0
    for problem in CASES:
        errors = [
            diagnostic for diagnostic in aspplan.check(problem) if diagnostic.severity == "error"
        ]
        try:
            aspplan.Planner(problem)
        except aspplan.Error as error:
            assert [(diagnostic.line, diagnostic.message) for diagnostic in errors] == [
                (error.line, error.cause)
            ]
            refused += 1
        else:
            assert errors == []
    assert refused >= 8


@pytest.mark.parametrize(
    ("files", "old", "new", "code", "line"),
    [
        (COURIER, "(street ?a", "(stret ?a", "undeclared-predicate", 9),
        (COURIER, "(street ?a ?b", "(street ?a", "wrong-arity", 9),
        (COURIER, "(street ?a ?b - place", "(street ?a ?b place", "syntax", 5),
        (COURIER, "bike parcel - thing", "bik parcel - thing", "undeclared-type", 3),
        (COURIER, "thing - object", "thing - bike", "type-cycle", 4),
        (COURIER, "(:predicates", "(:predicats", "unknown-section", 5),
        (COURIER, "(:predicates", "(:facts", "unknown-section", 5),
        (COURIER, "(:action ride", "(action ride", "unknown-section", 7),
        (COURIER, "(define", "(defin", "syntax", 2),
        (COURIER, "(domain courier", "(domian courier", "syntax", 2),
        (COURIER, "; Several bikes work at once,", "# Several bikes", "pasted", 1),
        (COURIER, "(:action ride", "// rides a bike\n(:action ride", "syntax", 7),
        (COURIER, ":parameters (?b", ":paramters (?b", "unknown-keyword", 8),
        (COURIER, ":parameters (?b - bike ?from ?to - place)", "", "undeclared-variable", 9),
        (COURIER, "(?b - bike ?from", "(b - bike ?from", "syntax", 8),
        (COURIER, "(?b - bike ?from", "(?bike - bike ?from", "undeclared-variable", 9),
        (COURIER, "(?b - bike ?from", "(?b - ?from", "syntax", 8),
        (COURIER, "(?b - bike ?from", "(?b \u2013 bike ?from", "typography", 8),
        (COURIER, "?from ?to - place)", "?from ?from - place)", "duplicate", 8),
        (
            COURIER,
            "(and (at ?b ?from) (street ?from ?to))",
            "(at ?b ?from) (at ?b ?to)",
            "syntax",
            9,
        ),
        (COURIER, "(and (on ?p ?b) (not", "(and (onn ?p ?b) (not", "undeclared-predicate", 15),
        (COURIER, "(and (on ?p ?b) (not", "(and (has ?p ?b) (not", "undeclared-predicate", 15),
        (COURIER, "(street ?from ?to))", "(street ?from ?to)", "parenthesis", 9),
        (COURIER, "(street ?from ?to))", "(street ?from ?to)))", "parenthesis", 9),
        (COURIER, "(street ?from ?to))", "street ?from ?to))", "parenthesis", 9),
        (COURIER, "school harbour - place", "school harbor - place", "undeclared-object", 6),
        (COURIER, "blue - bike", "blue - cycle", "undeclared-type", 3),
        (COURIER, "blue - bike", "blue -", "undeclared-type", 3),
        (COURIER, "(:init", "(:inti", "unknown-section", 4),
        (COURIER, "(:goal", "(:target", "unknown-section", 8),
        (COURIER, "(at keys market)", "(at keys)", "wrong-arity", 7),
        (WARD, "(at end (at ?r ?to))", "(at ?r ?to)", "time-tag", 15),
        (WARD, "(at end (at ?r ?to))", "(at end (at ?r ?to)", "parenthesis", 15),
        (WARD, "(decrease (battery ?r)", "(decrease (battery ?r", "parenthesis", 14),
        (WARD, ":duration (= ?duration 4)", "", "missing-section", 17),
        (WARD, "(:durative-action take", "(:action take", "unknown-keyword", 19),
        (WARD, "(speed ?r - robot)", "(sped ?r - robot)", "undeclared-function", 11),
        (WARD, "(battery ?r) 60", "(battery ?r) (* #t 2)", "unsupported", 33),
        (WARD, "minimize", "minimise", "syntax", 12),
    ],
)
def test_one_slip_gives_one_diagnostic(files, old, new, code, line):
    assert found(*edited(files, (old, new))) == [(code, line)]


def test_a_name_that_is_misspelt_twice_has_both_places():
    edits = ("(and (on ?p ?b) (not", "(and (onn ?p ?b) (not"), ("(not (on ", "(not (onn ")
    (error,) = aspplan.check(*edited(COURIER, *edits))
    assert error.message == "undeclared predicate 'onn'; did you mean 'on'? (also at line 20)"


def test_a_missing_and_a_spare_parenthesis_hide_nothing_between_them():
    edits = [
        ("(not (at ?b ?from))))", "(not (at ?b ?from)))"),
        ("(at ?p ?here) (at ?b ?here)", "(at ?p ?there) (at ?b ?here)"),
        ("(not (on ?p ?b)))))", "(not (on ?p ?b))))))"),
    ]
    expected = [("parenthesis", 10), ("undeclared-variable", 14), ("parenthesis", 20)]
    assert found(*edited(COURIER, *edits)) == expected


@pytest.mark.parametrize(
    "text",
    [
        "(define (domain d)\n:requirements :strips)\n:predicates (p))\n(:action a :effect (p)))",
        "(define (domain d) (:predicates (p)) (:action a :effect (and (p) (not :action q))))",
    ],
)
def test_parentheses_that_are_missing_close_together_do_not_excuse_each_other(text):
    assert "error" in {diagnostic.severity for diagnostic in aspplan.check(text)}


def test_a_missing_parenthesis_hides_no_name_on_its_line():
    texts = edited(
        COURIER, ("(at ?b ?from) (street ?from ?to))", "(att ?b ?from) (street ?from ?to)")
    )
    assert found(*texts) == [("undeclared-predicate", 9), ("parenthesis", 9)]


def test_each_wrong_use_of_a_sound_declaration_is_an_error():
    edits = (
        ("(at ?p ?here) (at ?b ?here)", "(at ?p) (at ?b ?here)"),
        ("(at keys market)", "(at keys)"),
    )
    assert found(*edited(COURIER, *edits)) == [("wrong-arity", 14), ("wrong-arity", 7)]


def test_an_undeclared_type_has_its_places_in_both_files():
    (error,) = aspplan.check(*edited(COURIER, ("bike parcel - thing", "bik parcel - thing")))
    assert "line 8 of <domain>" in error.message


def test_a_problem_without_a_domain(tmp_path):
    (problem,) = write(tmp_path, problem=COURIER[1].read_text())
    assert [code for code, _ in found(problem) + found(problem.read_text())] == [
        "missing-definition"
    ] * 2


def test_two_errors_in_one_atom():
    assert [code for code, _ in found(task("", "(p ?y)"))] == ["wrong-arity", "undeclared-variable"]
    assert [code for code, _ in found(task("", "(u x ?y)", "(u ?a ?b)"))] == [
        "undeclared-object",
        "undeclared-variable",
    ]


@pytest.mark.outcomes(planted=0.4)
@given(strategies.sampled_from(TEXTS), seeds)
def test_three_slips_give_three_errors_on_their_lines(texts, seed):
    domain, random = texts[0].split("\n"), Random(seed)
    first = next(index for index, line in enumerate(domain) if "action " in line and "(:" in line)
    declared = "|".join(re.findall(r"\(([a-z][-\w]*) \?", "\n".join(domain[1:first])))
    uses = {
        index: re.search(rf"\(({declared}) (\?[^()]*)\)", line) for index, line in enumerate(domain)
    }
    lines = [index for index, use in uses.items() if index > first and use and " - " not in use[0]]
    if len(lines) < 3:
        return "too small"
    slips = {
        "undeclared-predicate": "({}x {})",
        "undeclared-variable": "({} ?x{})",
        "wrong-arity": "({0} {1} {1})",
    }
    chosen = dict(zip(random.sample(lines, 3), slips, strict=True))
    for index, code in chosen.items():
        name, arguments = uses[index].groups()
        arguments = arguments[1:] if code == "undeclared-variable" else arguments
        domain[index] = domain[index].replace(
            uses[index][0], slips[code].format(name, arguments), 1
        )
    codes = [
        (code.replace("function", "predicate"), line_number)
        for code, line_number in found("\n".join(domain), texts[1])
        if code != "no-value"
    ]
    assert codes == [(code, index + 1) for index, code in sorted(chosen.items())]
    return "planted"


@pytest.mark.outcomes(refused=0.7)
@given(strategies.sampled_from(TEXTS), seeds)
def test_any_garbled_file_has_an_error_just_if_solve_has_one(texts, seed):
    random = Random(seed)
    tokens = [token for token in TOKEN.findall("\n".join(texts)) if token[0] != ";"]
    for _ in range(random.randrange(1, 8)):
        position = random.randrange(len(tokens))
        tokens[position : position + random.randrange(2)] = random.sample(
            tokens, random.randrange(2)
        )
    text = "\n".join(tokens)
    has_error = any(diagnostic.severity == "error" for diagnostic in aspplan.check(text))
    try:
        aspplan.Planner.from_text(text)
    except aspplan.Error:
        assert has_error
        return "refused"
    assert not has_error


def test_a_flood_of_errors_is_cut_off():
    diagnostics = aspplan.check(
        task("", "()", init="\n".join(f"(p{number})" for number in range(900)))
    )
    assert (len(diagnostics), diagnostics[-1].code) == (501, "too-many")


def test_the_command(tmp_path):
    edits = ("(street ?from ?to))", "(stret ?from ?to))"), ("(at keys market)", "(at key market)")
    domain, problem = write(tmp_path, **dict(zip("dp", edited(COURIER, *edits), strict=True)))
    done = run("check", problem, domain)
    assert (done.returncode, done.stderr) == (31, "")
    assert done.stdout.splitlines() == [
        f"{problem}:7:74: error: undeclared object 'key'; did you mean 'keys'? [undeclared-object]",
        f"{domain}:9:39: error: undeclared predicate 'stret'; did you mean 'street'? "
        "[undeclared-predicate]",
    ]
    code, report = run_json("check", domain)
    assert (code, report["status"], report["features"]) == (31, "error", [":strips", ":typing"])
    assert list(report["diagnostics"][0]) == [
        "severity",
        "code",
        "file",
        "line",
        "column",
        "message",
    ]


def test_exit_codes(tmp_path):
    (legal,) = write(tmp_path, legal="(define (domain d) (:process flow :effect ()))")
    assert run("check", legal).returncode == 34
    code, report = run_json("check", tmp_path / "none.pddl")
    assert (code, report["diagnostics"][0]["code"]) == (31, "unreadable-file")
    code, report = run_json("check", *WARD)
    assert (code, report["status"], report["diagnostics"]) == (0, "ok", [])
