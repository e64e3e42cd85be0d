"""A user's own table. The figures come from the exact law of D, and not from mcgen."""

import io
import math
import re
import zipfile
from functools import cache
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from known_values import binomial
from scipy import stats
from scipy.special import ndtri

import mcgen
from mcgen import Design, InputError
from mcgen.storage.printed_form import PrintedForm

RUN = {"replicates": 10**5, "n_jobs": 1}
FLAGS = "--replicates 1e5 --jobs 1"
SIZES, LEVELS = (5, 10, 20), (0.1, 0.05, 0.01)


@cache
def exact(n, alpha):
    return float(stats.kstwo.isf(alpha, n))


def write(text, name="table.txt"):
    Path(name).write_bytes(text.encode())
    return name


def audit(text, **options):
    return mcgen.reproduce(write(text), **{"statistic": "ks", **RUN, **options})


def grid(value=exact, sizes=SIZES, places=3):
    rows = [[n, *(f"{value(n, a):.{places}f}" for a in LEVELS)] for n in sizes]
    return "".join(",".join(map(str, row)) + "\n" for row in [["n", *LEVELS], *rows])


# In each, 0.409 (n = 10, 5%) was typed as 0.490.
LAYOUTS = {
    "csv": "n,0.10,0.05,0.01\n5,0.509,0.563,0.669\n10,0.369,0.490,0.489\n20,0.265,0.294,0.352\n",
    "titled": "Table 3, from a book of 1986\nCritical values of D for n = 5 to 20\n\n"
    "Sample size   10%    5%     1%\n--------------------------------\n"
    " 5           .509   .563   .669\n10           .369   .490   .489\n"
    "20           .265   .294   .352\nSource: page 12 of the second edition\n",
    "across": "alpha\t5\t10\t20\n0.90\t0.509\t0.369\t0.265\n0.95\t0.563\t0.490\t0.294\n",
    "corner of the other way": "n,5,10,20\n0.1,0.509,0.369,0.265\n0.05,0.563,0.490,0.294\n",
    "named": "n = 5  n = 10  n = 20\n10 %  0.509  0.369  0.265\n5 %  0.563  0.490  0.294\n",
    "commas": "Tabelle 2;;\r\nn;0,10;0,05\r\n5;0,509;0,563\r\n10;0,369;0,490\r\n20;;0,294\r\n",
    "commas and spaces": "n 0,10 0,05\n5 0,509 0,563\n10 0,369 0,490\n20 – 0,294\n",
    "no corner": "0.10 0.05\n5 0.509 0.563\n10 0.369 0.490\n",
    "gaps": " n   0.10   0.05   0.01\n 5  0.509  0.563  0.669\n10         0.490\n20  0.265\n",
    "percent": "Percentage points\nn,10,5,1\n5,0.509,0.563,0.669\n10,0.369,0.490,0.489\n",
    "panels": "n,α=0.1,α=0.05,n,α=0.1,α=0.05\n5,0.509,0.563,10,0.369,0.490\n20,0.265,0.294\n",
    "pages": "n,0.1,0.05\n5,0.509,0.563\nn,0.05,0.01\n10,0.490,0.489\n",
    "markdown": "| n | 0.1 | 0.05 |\n|--|--|--|\n| 5 | 0·509 | 0·563 |\n| 10 | 0·369 | 0·490 |\n",
    "long": "statistic,n,alpha,value\nD,5,0.05,0.563\nD,10,0.05,0.490\nD,20,0.01,0.352\n",
    "long with spaces": "n alpha value\n5 0.05 0.563\n10 0.05 0.490\n20 0.01 0.352\n",
    "one level": "Table 1\nn 0.05\n5 0.563\n10 0.490\n",
    "both ends": "n,0.05,0.5,0.95\n5,0.207,0.342,0.563\n10,0.152,0.247,0.490\n",
    "numbers in the title": "Massey 1951\nPoints at 5% and 1%\nn 0.05 0.01\n10 0.490 0.489\n",
    "two rows of headings": "n,Level of significance,\n,0.10,0.05\nn=10,0.369,0.490\n",
    "statistics across": "A 5% test\nn,alpha,D\n5,0.05,0.563\n10,0.05,0.490\n",
    "limits": "n,0.1,0.05\n10,0.369,0.490\nover 900,1.22/√n,1.36/√n\n∞,1.224,1.358\n",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_swapped_digits_are_flagged_and_corrected_in_any_layout(layout):
    text = LAYOUTS[layout]
    found = audit(text)
    assert [(f.n, f.alpha, f.printed, f.verdict) for f in found.flagged] == [
        (10, 0.05, "0.490", "wrong")
    ]
    (slip,) = found.flagged
    assert "490" in text.splitlines()[slip.row - 1]
    assert binomial(slip.true_size, stats.kstwo.sf(0.49, 10), 10**5)
    assert abs(slip.critical_value - exact(10, 0.05)) < 4 * slip.standard_error
    found.save("new.txt")
    ours = f"{slip.critical_value:.3f}"[2:]
    assert Path("new.txt").read_bytes() == text.replace("490", ours).encode()


def test_every_figure_is_found_once():
    counts = {name: len(audit(text, replicates=2000)) for name, text in LAYOUTS.items()}
    assert list(counts.values()) == [9, 9, 6, 6, 6, 5, 5, 4, 5, 6, 6, 4, 4, 3, 3, 2, 6, 2, 2, 2, 6]


def test_a_workbook_keeps_its_zeros_and_its_other_cells(cli):
    book = openpyxl.Workbook()
    book.create_sheet("About", 0)["A1"] = "Typed in March"
    for row in [["Table 4"], [], ["n", 0.1, 0.05], [5, 0.509, 0.563], [10, 0.369, 0.4]]:
        book["Sheet"].append(row)
    book.save("table.xlsx")
    printed = cli(f"reproduce table.xlsx -s ks --out new.xlsx {FLAGS}").stderr
    assert "Row 5, column 3 (n = 10, alpha = 0.05): 0.400" in printed
    new = openpyxl.load_workbook("new.xlsx")
    assert (new["About"]["A1"].value, new["Sheet"]["B5"].value) == ("Typed in March", 0.369)
    assert not mcgen.reproduce("new.xlsx", statistic="ks", **RUN).flagged


def test_nothing_is_overwritten_unasked(cli):
    name = write(LAYOUTS["csv"])
    assert "already exists" in cli(f"reproduce {name} -s ks --out {name}", status=2).stderr
    assert Path(name).read_text() == LAYOUTS["csv"]


def test_frames_in_and_out():
    frame = pd.DataFrame({0.1: [0.509, 0.369], 0.05: [0.563, 0.49]}, index=[5, 10])
    found = mcgen.reproduce(frame, statistic="ks", **RUN)
    assert found.to_pandas()["verdict"].tolist() == ["agrees", "agrees", "agrees", "wrong"]
    html = found._repr_html_()
    assert html.index(">0.490<") < html.index(">0.509<")


def test_statistics_side_by_side():
    found = audit("n alpha D A2\n10 0.05 0.41 2.5\n", statistic=None)
    assert [(f.statistic, f.verdict) for f in found] == [("ks", "agrees"), ("ad", "agrees")]


def test_mcgens_own_export_is_read():
    table = mcgen.make_table(["ks", "ad"], [10, 20], censored=[0, 0.2], dist="normal", **RUN)
    found = mcgen.reproduce(write(table.export("csv")), table_replicates=10**5, seed=1, **RUN)
    assert {(f.observed, f.verdict) for f in found} == {(r, "agrees") for r in (8, 10, 16, 20)}


def test_the_printed_digits_set_the_precision():
    assert [f.verdict for f in audit("n,0.05\n10,0.4\n10,0.400\n")] == ["agrees", "differs"]


def test_the_tables_own_replicates_are_allowed_for():
    def rough(n, alpha):
        return exact(n, rng.beta(2000 * alpha, 2001 - 2000 * alpha))

    rng = np.random.default_rng(0)
    text = grid(rough, range(5, 25), places=4)
    strict = audit(text)
    assert strict.applies
    assert len(strict.flagged) > 15
    guess = float(strict.notes[-1].split("about ")[1].split()[0].replace(",", ""))
    assert 2000 / 3 < guess < 2000 * 3  # the median of 60 deviations, squared: 3.6 sd on logs
    assert not audit(text, table_replicates=2000).flagged


@pytest.mark.parametrize(
    ("value", "options", "hint"),
    [
        (lambda n, a: exact(n, a) * n**0.5, {}, "It fits --form 'D*sqrt(n)'."),
        (exact, {"dist": "normal"}, "It fits -s ks without --dist."),
        (lambda n, a: exact(n, 1 - a), {}, "It fits the other tail."),
        (lambda n, a: stats.ksone.isf(a, n), {}, "It fits -s ks_plus."),
        (exact, {"statistic": "ad"}, "It fits -s ks without --dist."),
        (lambda n, a: 7 * exact(n, a), {}, "or it may simply be wrong"),
    ],
)
def test_a_table_for_another_question_has_no_misprints(value, options, hint):
    found = audit(grid(value, range(5, 15)), **options)
    assert (found.applies, found.flagged, len(found)) == (False, [], 30)
    assert "another estimator, form or tail" in found.notes[-1]
    assert hint in found.notes[-1]
    assert len(found.export().splitlines()) <= 7
    with pytest.raises(InputError, match="not corrected"):
        found.corrected()


@pytest.mark.parametrize(
    ("form", "by"),
    [
        ("D*sqrt(n)", lambda d, n: d * n**0.5),
        ("(6nD + 1)/(6√n)", lambda d, n: (6 * n * d + 1) / (6 * n**0.5)),
        ("nD²", lambda d, n: n * d * d),
        ("-log(D)", lambda d, n: -math.log(d)),
    ],
)
def test_forms(form, by):
    found = audit(grid(lambda n, a: by(exact(n, a), n), places=6), form=form)
    assert not found.flagged
    assert all(binomial(f.true_size, f.alpha, 10**5) for f in found)


@pytest.mark.parametrize(
    "form",
    ["__import__('os').mkdir('x')", "D.real", "D if n else 1", "D*x", "n", "sqrt(D, 2)", "D%2", ""],
)
def test_a_form_is_arithmetic_and_nothing_else(form):
    with pytest.raises(InputError, match="form"):
        PrintedForm(form)


def test_ones_own_statistic_in_the_lower_tail():
    @mcgen.statistic(tail="lower")
    def filliben(z):
        n, x = z.shape[1], ndtri(z)
        last = 0.5 ** (1 / n)
        medians = ndtri(np.r_[1 - last, (np.arange(2, n) - 0.3175) / (n + 0.365), last])
        return x @ medians / (x.std(axis=1) * np.sqrt(n * medians @ medians))

    # Filliben, Technometrics 17:111, has 0.917 at n = 10.
    for heading in ("0.05", "0.95"):
        text = f"n,{heading}\n10,.917\n10,.971\n"
        found = audit(text, statistic=filliben, dist="normal", accuracy=0.002)
        assert [(f.alpha, f.verdict) for f in found] == [(0.05, "agrees"), (0.05, "wrong")]
        assert found[1].true_size > 0.5


def test_rows_that_differ_in_censoring_or_shape():
    def ours(design, **model):
        return f"{mcgen.critical_value('ad', design, seed=1, **model, **RUN).value:.3f}"

    few, most = ours(Design.ranks(20, range(1, 11))), ours(Design.ranks(20, range(1, 17)))
    options = {"statistic": "ad", "table_replicates": 10**5}
    for text, more in [
        (f"n,censored,0.05\n20,50%,{few}\n,20%,{most}\n", {}),
        (f"n,r,0.05\n20,10,{few}\n20,16,{most}\n", {}),
        (f"n\\r,10,16\n20,{few},{most}\n", {"alpha": 0.05}),
        (f"n,0.5,0.8\n20,{few},{most}\n", {"alpha": 0.05, "across": "observed_fraction"}),
    ]:
        found = audit(text, **options, **more)
        assert [(f.observed, f.verdict) for f in found] == [(10, "agrees"), (16, "agrees")]

    small, large = (ours(10, dist="gamma", at={"shape": shape}) for shape in (0.1, 4))
    text = f"shape,0.05\n10,{small}\n0.25,{large}\n0.25,{small}\n"
    found = audit(text, **options, dist="gamma", design=10, shape="1/c")
    assert [f.verdict for f in found] == ["agrees", "agrees", "wrong"]


def test_pattern_options(records):
    name = write("n,0.05\n15,2.06\n")
    assert records(f"reproduce {name} -s ad --ranks 1-12 {FLAGS}")[0]["verdict"] == "agrees"
    assert records(f"reproduce {name} -s ad --censored 0.2 {FLAGS}")[0]["observed"] == 12
    assert records(f"reproduce {name} -s ad {FLAGS}")[0]["verdict"] == "wrong"


def test_a_limit_without_a_shipped_table_is_extrapolated():
    (found,) = audit("n,0.05\ninf,1.358\n", statistic="ks_expected")
    assert (found.source, found.verdict) == ("extrapolated", "agrees")
    assert abs(found.critical_value - stats.kstwobign.isf(0.05)) < 4 * found.standard_error


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("n,0.1,0.05\n5,0.509,0.56E\n", {}, "row 2, column 3: '0.56E' is not a number"),
        ("n,0.1,0.05\n5,0.509,O.563\n", {}, "row 2, column 3: 'O.563' is not a number"),
        ("n,0.1,0.05\n5,0.509,0.5.63\n", {}, "row 2, column 3: '0.5.63' is not a number"),
        ("n,0.1,0.05\n5,0.509,<0.56\n", {}, "row 2, column 3: '<0.56' is not a number"),
        ("n,0.1,O.05,0.01\n5,0.5,0.5,0.6\n", {}, "row 1, column 3: the heading 'O.05'"),
        ("n,0.1,5\n5,0.509,0.563\n", {}, "row 1, column 3: '5' is not a level"),
        ("n,0.1,0.05\n5,0.5,0.5\n1O,0.3,0.4\n", {}, "row 3, column 1: '1O' is not a sample size"),
        ("n,0.1,0.05\n5,0.5,0.5\nl0,O.3,O.4\n", {}, "row 3, column 1: there is text among"),
        ("one-sided,0.05\ntwo-sided,0.1\n5,0.5\n", {}, "row 2, column 1: 'two-sided' is not a"),
        ("n,0.1,0.05\n5,0.5,0.5\n6.5,0.3,0.4\n", {}, "row 3, column 1: n must be a whole"),
        ("n,0.1,0.05\n5,0.5,0.5\n,0.3,0.4\n", {}, "row 3, column 1: a sample size is missing"),
        ("n,0.1,0.05\n5,0.5,0.5\n6,0.4,0,5\n", {}, "row 3, column 4: '5' has no heading"),
        ("n 0.1 0.05\n5 0.509 0.563\n10 0.409\n", {}, "row 3, column 3: there are 2 cells"),
        ("n,0.1\n5,0.5\nFitted normal\n5,0.3\n", {}, "row 3, column 1: there is text among"),
        ("n,alpha,value,tail\n5,0.1,0.5,low\n", {}, "row 1, column 4: the heading 'tail'"),
        ("n,0.1\n2,0.5\n", {"dist": "normal"}, "row 2, column 2: too few points"),
        ("n,r,0.1\n5,6,0.5\n", {}, "row 2, column 3: the number observed must be between"),
        ("n,0.1\n5,0.5\n", {"dist": "gamma"}, "row 2, column 2: .* depends on shape"),
        ("n,0.1\n5,0.5\n", {"statistic": None}, "give it with --statistic"),
        ("n,0.1\n5,0.5\n", {"form": "A2*n"}, "is of ad, but the statistic is ks"),
        ("n,0.1\n5,0.5\n", {"form": "D/(n-5)"}, "row 2, column 2: the form .* has no value"),
        ("n,0.1\n5,0.5\n", {"design": 6}, "row 2, column 1: the given design is for n = 6"),
        ("n,0.1\ninf,0.5\n", {"statistic": "g", "censored": 0.1}, "column 2: G has no limit"),
        ("n,0.1\ninf,0.5\n", {"form": "D*n", "censored": 0.1}, "row 2, column 2: D.n has no limit"),
        ("test,n,0.1\nD,5,0.5\nV,5,0.6\n", {}, "row 3, column 1: the table gives its own"),
        ("test,n,0.1\nQ,5,0.5\n", {"statistic": None}, "row 2, column 1: unknown statistic 'Q'"),
        ("n,right,0.1\n5,0.5,0.5\n", {"design": Design.type1(5, right=0.6)}, "given twice"),
        ("n,left,r,0.1\n5,0.2,3,0.5\n", {}, "left cannot be combined with ranks 1-3"),
        ("n,left,0.1\n5,1,0.5\n", {}, "row 2, column 2: a limit on the left is a probability"),
        ("n,ranks,0.1\n5,2-6,0.5\n", {}, "row 2, column 3: ranks must be"),
        ("n,removals,0.1\n5,0*2;3,0.5\n", {}, "row 2, column 1: the removals are for n = 6"),
        ("m,removals,0.1\n2,0*2;3,0.5\n", {}, "2 values are observed, which ranks 1-3"),
        ("n,right,0.1\n5,0.5,0.5\n", {"whichever": "last"}, "give both"),
        ("n,estimator,0.1\n5,a.py:f,0.5\n", {"dist": "normal"}, "column 2: unknown estimator"),
        ("n,0.1\n5,0.5\n", {"estimator": "moments"}, "no family to fit"),
        ("n,0.1\n5,0.5\n", {"statistic": "LR", "dist": "normal"}, "the larger with --within"),
        ("n,0.1\n5,0.5\n", {"dist": "exponential", "within": "weibull"}, "ratio, not ks"),
        ("n,0.1\n9,3\n", {"dist": "weibull", "within": "gev"}, "special case of weibull3"),
        ("n,0.1\n9,3\n", {"statistic": None, "dist": "weibull", "within": "weibull3"}, "--at"),
        ("5,0.509,0.563\n10,0.369,0.409\n", {}, "no row of headings"),
        ("", {}, "no row of headings"),
        ("n,0.1,0.05\n", {}, "no figures under the headings of row 1"),
    ],
)  # fmt: skip
def test_errors_name_the_cell(text, options, words):
    with pytest.raises(InputError, match=f"^table.txt: .*{words}"):
        audit(text, replicates=2000, **options)


def test_a_corrected_figure_keeps_its_root_once():
    name = write(
        "n        0.10        0.05\n10       0.369       0.409\nover 40  1.22 / √n   1.53 / √n\n"
    )
    found = mcgen.reproduce(name, statistic="ks", **RUN)
    assert re.fullmatch(r"over 40  1.22 / √n   1.3\d / √n", found.corrected().splitlines()[-1])
    found.save("new.xlsx")
    last = list(openpyxl.load_workbook("new.xlsx").active.values)[-1]
    assert last[:2] == ("over 40", "1.22 / √n")


def test_a_corrected_workbook_keeps_the_results_of_its_formulas():
    book = openpyxl.Workbook()
    for row in [["n", 0.1, 0.05], [5, 0.509, 0.563], ["=A2*2", 0.369, 0.49]]:
        book.active.append(row)
    book.active["XFD1048576"].number_format = "0.00"  # visiting every cell before it would not end
    book.create_sheet("About")["A1"] = '="R&"&"D"'
    book.save(plain := io.BytesIO())
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile("table.xlsx", "w") as target:
        for name in source.namelist():  # as a spreadsheet saves it
            xml = re.sub(rb"(A2\*2</f>)<v ?/>", rb"\1<v>10</v>", source.read(name))
            xml = re.sub(rb'(r="A1")(><f>.*</f>)<v ?/>', rb'\1 t="str"\2<v>R&amp;D</v>', xml)
            target.writestr(name, xml)
    mcgen.reproduce("table.xlsx", statistic="ks", **RUN).save("new.xlsx")
    values = openpyxl.load_workbook("new.xlsx", data_only=True)
    assert (values["Sheet"]["A3"].value, values["About"]["A1"].value) == (10, "R&D")
    assert values["Sheet"]["C3"].value == pytest.approx(0.409, abs=0.003)
    assert openpyxl.load_workbook("new.xlsx")["Sheet"]["A3"].value == "=A2*2"


def test_the_summary_counts_the_verdicts_in_a_sentence():
    counts, complaint = audit(LAYOUTS["csv"]).summary.splitlines()
    assert counts == "Of 9 figures, 8 agree and 1 is wrong. Each simulation had 100,000 replicates."
    assert "0.490 is wrong" in complaint
    assert "the printed figure has true size 0.01" in complaint


def test_a_column_of_shapes_is_never_taken_for_a_threshold():
    text, options = "n,shape,0.05\n20,0.5,0.2\n", {"dist": "lognormal3", "replicates": 2000}
    with pytest.raises(InputError, match="lognormal3 has no one shape to estimate"):
        audit(text, known_params={"sdlog": 1}, **options)
    (finding,) = audit(text, known_params={"meanlog": 0}, **options)
    point = mcgen.critical_value(
        "ks", 20, known_params={"meanlog": 0}, at={"sdlog": 0.5}, n_jobs=1, **options
    )
    assert finding.critical_value == point.value
