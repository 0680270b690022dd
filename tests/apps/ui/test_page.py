"""The page in a real browser, against a server that the tests start on loopback."""

import csv
import http.client
import json
import os
import shlex
import signal
import subprocess
import sys
import time
from contextlib import chdir, contextmanager
from urllib.parse import urlsplit

import psutil
import pytest
import scipy.io
from playwright.sync_api import expect

import gpunet as gn
from tests.apps.conftest import HEIGHT, LONG_NAMES, WIDTHS
from tests.graphs import NASTY, expected

pytestmark = pytest.mark.xdist_group("page")

NAMES = ".q-table tbody td:nth-child(2)"


@contextmanager
def serving(*arguments):
    def restore():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    environment = {
        name: value for name, value in os.environ.items() if not name.startswith("PYTEST")
    }
    with subprocess.Popen(
        [sys.executable, *arguments],
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=restore,
        env=environment,
    ) as process:
        try:
            process.url = process.stdout.readline().split()[-1]
            yield process
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 0
        finally:
            process.kill()


@pytest.fixture(scope="module")
def server():
    with serving("-m", "gpunet", "ui", "--no-browser", "--max-upload", "1") as process:
        yield process


@pytest.fixture
def page(browser, server):
    page, surprises = browser.new_page(), []
    page.on("dialog", lambda dialog: (surprises.append(dialog.message), dialog.dismiss()))
    page.on(
        "request",
        lambda request: (
            request.url.startswith((server.url, "data:", "blob:")) or surprises.append(request.url)
        ),
    )
    page.goto(server.url)
    page.wait_for_function("window.did_handshake")
    yield page
    page.close()
    assert not surprises


def upload(page, name, content):
    expect(page.get_by_role("button", name="Find nodes")).to_be_enabled()
    page.locator("input[type=file]").set_input_files(
        {"name": name, "mimeType": "text/plain", "buffer": content}
    )


def choose(page, label, option):
    page.get_by_label(label, exact=True).click()
    page.get_by_role("option", name=option, exact=True).click()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def export(page, kind):
    with page.expect_download() as download:
        press(page, f"Export {kind}")
    return download.value.path()


def look_up(page, name):
    page.get_by_label("name of a node").fill(name)
    press(page, "Look up")
    cells = page.get_by_role("search").locator(".grid > div")
    expect(cells.nth(1)).to_have_text(name.strip())
    texts = cells.all_inner_texts()
    return dict(zip(texts[::2], texts[1::2], strict=True))


def expect_title(page, title):
    expect(page.get_by_text(title, exact=True)).to_be_visible()


def repeated(page, folder):
    """The labels that the page's Python and its command give."""
    python, command = page.locator(".font-mono").all_inner_texts()
    with chdir(folder):
        from_python = eval(python, {"gn": gn}).labels.tolist()
        printed = subprocess.check_output([sys.executable, "-m", *shlex.split(command), "--json"])
    assert [row["label"] for row in json.loads(printed)["ranking"]] == from_python
    return from_python


MAIL = """\
week,sender,reader,mails,minutes
1,Ann,Bo,1,9
1,Ann,Cy,1,9
2,Ann,Di,1,9
2,Bo,Cy,20,1
3,Cy,Di,2,1
3,Di,Ann,1,5
"""


def test_columns_direction_weight_and_length_can_be_chosen(page, tmp_path):
    (tmp_path / "mail.csv").write_text(MAIL)
    upload(page, "mail.csv", MAIL.encode())
    expect(page.get_by_label("First rows")).to_contain_text("weeksenderreadermailsminutes1AnnBo19")
    expect(page.get_by_text("other columns are skipped (week, mails, minutes)")).to_be_visible()
    expect_title(page, "4 nodes, 5 edges, undirected")

    choose(page, "direction", "directed")
    expect_title(page, "Top 4 by PageRank, directed, unweighted: certified")
    expect(page.get_by_role("heading", name="Hubs and authorities")).to_be_visible()
    assert look_up(page, " Ann ")["links to 3"] == "Cy, Di, Bo"
    choose(page, "source", "reader")
    expect(page.locator(".font-mono").last).to_contain_text("--columns 3,2")
    assert look_up(page, "Ann")["links to 1"] == "Di"

    choose(page, "weight", "mails")
    expect_title(page, "Top 4 by PageRank, directed, weighted by mails: certified")
    choose(page, "length", "minutes")
    expect(page.locator(".font-mono").last).to_contain_text("--length minutes")
    choose(page, "measure", "closeness")
    press(page, "Find nodes")
    expect_title(page, "Top 4 by closeness, directed, weighted by minutes: certified")
    # Reversed, the distances to Bo are 1 from Cy, 2 from Di and 7 from Ann.
    assert look_up(page, "Bo")["closeness, directed, weighted by minutes"].startswith("0.3000, ")
    expect(page.locator(NAMES)).to_have_text(repeated(page, tmp_path))

    choose(page, "measure", "degree")
    page.get_by_role("checkbox", name="weighted", exact=True).click()
    press(page, "Find nodes")
    expect_title(page, "Top 4 by degree, directed, unweighted: certified")
    assert repeated(page, tmp_path)[0] == "Ann"
    rows = csv.DictReader(export(page, "all nodes").read_text().splitlines())
    assert {x["label"]: float(x["degree"]) for x in rows} == {"Ann": 4, "Bo": 2, "Cy": 3, "Di": 3}
    page.get_by_label("name of a node").fill("Anne")
    press(page, "Look up")
    expect(page.get_by_role("alert")).to_contain_text("The nearest: Ann.")
    press(page, "Reset")


def test_a_table_that_the_reader_cannot_tell_is_read_once_it_is_told(page):
    upload(page, "trips.csv", b"driver,stop,next\nAnn,x,y\nBo,y,z\nBo,z\nCy,z,x\n")
    expect(page.get_by_role("alert")).to_contain_text("only some lines have a third cell")
    expect(page.locator(NAMES)).to_have_count(0)
    expect(page.get_by_label("First rows")).to_contain_text("column 1")
    choose(page, "header", "first row")
    expect(page.get_by_label("First rows")).not_to_contain_text("column 1")
    expect_title(page, "6 nodes, 4 edges, undirected")
    expect(page.get_by_role("alert")).to_be_hidden()


@pytest.mark.long
@pytest.mark.parametrize("width", WIDTHS)
def test_it_opens_with_the_drawing_and_fits_the_screen(page, width):
    page.set_viewport_size({"width": width, "height": HEIGHT})
    upload(page, f"{width}.csv", LONG_NAMES.encode())
    expect(page.get_by_text(f"{width}.csv · method")).to_be_visible()
    expect(page.get_by_role("heading", name="How far the measures agree")).to_be_visible()
    expect(page.get_by_alt_text("The network")).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_load_find_and_export(page, data, tmp_path):
    upload(page, "power.graph", (data / "networks" / "power.graph").read_bytes())
    expect(page.get_by_text("4,941 nodes, 6,594 edges")).to_be_visible()
    page.get_by_label("how many (k)").fill("5")
    choose(page, "method", "hybrid")
    page.get_by_label("most eigenpairs").fill("20")
    press(page, "Find nodes")
    expect(page.get_by_text("· method hybrid")).to_be_visible()
    top = [node + 1 for node in expected(data)["power.graph"]["subgraph exp"]["nodes"][:5]]
    expect(page.locator(NAMES)).to_have_text([*map(str, top)])
    expect(
        page.get_by_text(
            "Top 5 by subgraph centrality (exp, beta = 1), undirected, unweighted: certified",
            exact=True,
        )
    ).to_be_visible()
    expect(page.locator("img[alt]:visible")).to_have_count(5)
    assert [row["label"] for row in json.loads(export(page, "JSON").read_text())["ranking"]] == top
    assert scipy.io.loadmat(export(page, ".mat"), appendmat=False)["vip"].ravel().tolist() == top

    assert repeated(page, data / "networks") == top
    press(page, "Reset")
    expect(page.get_by_text("Previous results")).to_be_hidden()
    expect(page.locator(NAMES)).to_have_count(10)


def test_stop_really_stops(page, server):
    page.get_by_role("tab", name="Draw a model").click()
    page.get_by_label("nodes", exact=True).fill("100000")
    press(page, "Generate")
    expect(page.get_by_text("100,000 nodes")).to_be_visible()
    choose(page, "measure", "betweenness")
    press(page, "Find nodes")  # which interrupts the drawing and the other measures
    expect(page.get_by_role("status")).to_have_text("Counting paths")
    press(page, "Stop")
    expect(page.get_by_role("status")).to_have_text("Stopped.")
    process = psutil.Process(server.pid)
    before = sum(process.cpu_times()[:2])
    time.sleep(1)
    assert sum(process.cpu_times()[:2]) - before < 0.4
    choose(page, "measure", "degree")
    press(page, "Find nodes")
    expect(
        page.get_by_text("Top 10 by degree, undirected, unweighted: certified", exact=True)
    ).to_be_visible()


def test_a_bad_file_gets_a_clear_message(page):
    upload(page, "bad.txt", b"1 2\n2 3\n4711\n3 4\n")
    expect(page.get_by_role("alert")).to_contain_text(
        'bad.txt, line 3: expected two node names, found one ("4711").'
    )
    upload(page, "large.txt", b"1 2\n" * 300_000)
    expect(page.get_by_role("alert")).to_contain_text("over 1 MB")


def test_labels_stay_text(page):
    upload(page, "a'$(b).csv", "".join(f"hub,{name}\n" for name in NASTY).encode())
    expect(page.get_by_text("5 nodes, 4 edges")).to_be_visible()
    expect(page.locator(NAMES)).to_have_text(["hub", *NASTY])
    expect(page.locator(".overview .top").first.locator(".name")).to_have_text(["hub", *NASTY])
    expect(page.get_by_label("First rows")).to_contain_text(NASTY[0])
    assert look_up(page, "hub")["linked to 4"] == ", ".join(NASTY)
    assert shlex.split(page.locator(".font-mono").last.inner_text())[2] == "a'$(b).csv"
    rows = csv.DictReader(export(page, "CSV").read_text().splitlines())
    assert [row["label"] for row in rows] == ["hub", *NASTY[:3], "'=1+1"]


def test_without_the_token_there_is_nothing(browser, server):
    page = browser.new_page()
    assert page.goto(server.url.rsplit("/", 2)[0]).status == 403
    assert page.inner_text("body") == "Open the address that gpunet printed."


def test_every_request_is_checked(server):
    address = urlsplit(server.url)

    def status(path, method="GET", **headers):
        connection = http.client.HTTPConnection(address.netloc, timeout=30)
        connection.request(
            method, path, headers={name.replace("_", "-"): x for name, x in headers.items()}
        )
        return connection.getresponse().status

    upgrade = {
        "Upgrade": "websocket",
        "Connection": "Upgrade",
        "Sec_WebSocket_Version": "13",
        "Sec_WebSocket_Key": "A" * 22 + "==",
    }
    websocket, uploads = (
        "_nicegui_ws/socket.io/?EIO=4&transport=websocket",
        "_nicegui/client/a/upload/1",
    )
    assert (status(address.path), status(address.path + websocket, **upgrade)) == (200, 101)
    for path in ("/", "/wrong/"):
        assert (
            status(path)
            == status(path + websocket, **upgrade)
            == status(path + uploads, "POST")
            == 403
        )
    assert status(address.path, Host=f"example.test:{address.port}") == 403
    assert status(address.path + websocket, Origin="http://127.0.0.1:1", **upgrade) == 403
    assert status(address.path + uploads, "POST", Content_Length="2000000") == 413
    assert status(address.path + uploads, "POST", Transfer_Encoding="chunked") == 411
    sockets = [x for x in psutil.net_connections() if x.pid == server.pid]
    listening = [x.laddr.ip for x in sockets if x.status == "LISTEN"]
    assert listening == ["127.0.0.1"]


@pytest.mark.long
def test_a_matrix_from_python(browser):
    code = """
from gpunet.softnet import vipnodes
print(vipnodes([[1, 1, 0], [1, 0, 1], [0, 1, 0]], browser=False).results[0].nodes)"""
    with serving("-c", code) as process:
        page = browser.new_page()
        page.goto(process.url)
        page.wait_for_function("window.did_handshake")
        expect(
            page.get_by_text("3 nodes, 2 edges, undirected; 1 self-loop ignored")
        ).to_be_visible()
        press(page, "Find nodes")
        expect(page.get_by_text("Previous results")).to_be_visible()
        expect(page.locator(NAMES)).to_have_text(["1", "0", "2"])
