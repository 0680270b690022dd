import re
from html import unescape
from pathlib import Path

import networkx as nx
import pytest
from playwright.sync_api import expect

from gpunet.algorithms.measures import MEASURES
from gpunet.apps.overview import findings
from gpunet.apps.report import pictures
from tests.apps.conftest import HEIGHT, LONG_NAMES, WIDTHS
from tests.graphs import NASTY

ROADS = "from,to,cars,km\na,b,900,1\nb,c,1,1\nc,a,1,9\nc,d,1,0\nd,a,1,1\n"


def lists_of(page):
    """For each title: which graph it is about, and its rows of name, value and share."""
    found = {}
    for section in re.findall('<section class="top">(.*?)</section>', page):
        title, which = re.search('<h3>(.*?)</h3>.*?"which">(.*?):', section).groups()
        rows = re.findall('"name">(.*?)</td><td class="number">(.*?)</td>.*?>(.*?)</td>', section)
        found[title] = which, [tuple(map(unescape, row)) for row in rows]
    return found


def test_names_stay_text_and_the_page_needs_no_other_file(run):
    Path("<b>.csv").write_text("".join(f"hub,{name}\n" for name in NASTY))
    page = run(["report", "<b>.csv", "-o", "-"]).stdout
    assert "<script" not in page
    assert "<title>&lt;b&gt;.csv" in page
    assert {tuple(row[0] for row in rows) for _, rows in lists_of(page).values()} == {
        ("hub", *NASTY)
    }
    assert re.findall('src="(.{10})', page) == ["data:image"] * 7


def test_values_shares_and_agreement_are_those_of_networkx(run):
    page = run("report karate.txt -k 3 -o -").stdout
    H = nx.karate_club_graph()
    values = nx.subgraph_centrality(H)
    best = sorted(values, key=values.get, reverse=True)[:3]
    which, rows = lists_of(page)["Subgraph centrality"]
    assert which == "undirected, unweighted"
    assert rows[1:] == [
        (str(v + 1), f"{values[v]:#.4g}", f"{values[v] / values[best[0]]:.1%}") for v in best[1:]
    ]
    assert MEASURES["betweenness"].meaning in page
    assert "Hubs and authorities" not in page

    closeness = nx.closeness_centrality(H)
    shared = set(best) & set(sorted(closeness, key=closeness.get, reverse=True)[:3])
    row = re.search("<tr><th>closeness</th><td.*?>(.*?)</td>", page)
    assert int(row[1]) == len(shared)


@pytest.mark.long
@pytest.mark.parametrize(
    ("flags", "of_degree", "of_closeness"),
    [
        ("--weight cars --length km", "weighted by cars", "weighted by km"),
        ("--length km", "unweighted", "weighted by km"),
        ("--weight cars", "weighted by cars", "unweighted"),
        ("--weight cars --inverse", "weighted by cars", "weighted by 1/cars"),
        ("--weight cars --weighted", "weighted by cars", "weighted by cars"),
        ("--weight cars --no-weighted", "unweighted", "unweighted"),
    ],
)
def test_each_list_says_which_numbers_it_used(run, monkeypatch, flags, of_degree, of_closeness):
    monkeypatch.setattr(pictures.Picture, "draw", lambda _: "")
    Path("roads.csv").write_text(ROADS)
    page = run(f"report roads.csv --directed {flags} -o -").stdout
    lists = lists_of(page)
    assert lists["Hub centrality"][0] == lists["Degree"][0] == f"directed, {of_degree}"
    assert lists["Closeness"][0] == f"directed, {of_closeness}"
    assert ("Betweenness is skipped" in page) == ("km" in flags)  # for its length of 0
    if "cars" in of_degree:  # cosh(900), which no float holds
        assert lists["Hub centrality"][1][0] == ("a", "3.664e+390", "100%")
        assert lists["Hub centrality"][1][1][2] == "< 0.01%"


def test_weights_that_are_not_there_get_one_remark(run):
    assert run("report karate.txt --weighted -o -").stdout.count("has no weights") == 1


def test_a_large_report_says_what_it_leaves_out(run, monkeypatch):
    for limit in ("MAX_SEARCH_WORK", "MAX_EXACT_WORK", "SAMPLED_WORK", "MAX_LAYOUT_WORK"):
        monkeypatch.setattr(findings, limit, 0)
    monkeypatch.setattr(findings, "NODES_DRAWN", 12)
    monkeypatch.setattr(pictures, "MAX_SPECTRUM_WORK", 0)
    page = run("report karate.txt --directed -o -").stdout
    assert "from 32 sampled sources" in page
    assert "Closeness is skipped" in page
    assert "the 12 best connected" in page
    assert "eigenvalues are skipped" in page
    assert "drop the directions" in page
    assert lists_of(page)["Katz centrality"][0] == "undirected, unweighted"


@pytest.mark.xdist_group("page")
def test_in_a_browser_it_opens_with_the_drawing_and_fits_the_screen(run, browser):
    Path("long.csv").write_text(LONG_NAMES)
    run("report long.csv -o long.html")
    for width in WIDTHS:
        page = browser.new_page(viewport={"width": width, "height": HEIGHT})
        page.goto(Path("long.html").resolve().as_uri())
        expect(page.get_by_alt_text("The network")).to_be_in_viewport()
        expect(page.locator(".name").first).to_be_in_viewport()
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        assert page.evaluate("document.documentElement.scrollWidth") <= width
