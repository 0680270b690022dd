"""The page in a real browser, against a server that the tests start on loopback."""

import csv
import http.client
import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
import time
from contextlib import chdir, contextmanager
from urllib.parse import urlsplit

import psutil
import pytest
import scipy.io
from playwright.sync_api import expect, sync_playwright

import gpunet as gn
from tests.cuda.device import missing
from tests.graphs import NASTY, expected

pytestmark = pytest.mark.xdist_group("page")
expect.set_options(timeout=60_000)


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


@pytest.fixture(scope="module")
def browser():
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        missing("there is no Chromium to drive")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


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


def test_load_find_and_export(page, data, tmp_path):
    upload(page, "power.graph", (data / "networks" / "power.graph").read_bytes())
    expect(page.get_by_text("4,941 nodes, 6,594 edges")).to_be_visible()
    page.get_by_label("how many (k)").fill("5")
    choose(page, "method", "hybrid")
    page.get_by_label("most eigenpairs").fill("20")
    press(page, "Find nodes")
    top = [node + 1 for node in expected(data)["power.graph"]["subgraph exp"]["nodes"][:5]]
    expect(page.locator("tbody td:nth-child(2)")).to_have_text([*map(str, top)])
    expect(
        page.get_by_text(
            "Top 5 by subgraph centrality (exp, beta = 1), undirected, unweighted: certified",
            exact=True,
        )
    ).to_be_visible()
    expect(page.locator("img[alt]:visible")).to_have_count(4)
    assert [row["label"] for row in json.loads(export(page, "JSON").read_text())["ranking"]] == top
    assert scipy.io.loadmat(export(page, ".mat"), appendmat=False)["vip"].ravel().tolist() == top

    python, command = page.locator(".font-mono").all_inner_texts()
    with chdir(data / "networks"):
        assert eval(python, {"gn": gn}).labels.tolist() == top
        printed = subprocess.check_output([sys.executable, "-m", *shlex.split(command), "--json"])
    assert [row["label"] for row in json.loads(printed)["ranking"]] == top
    press(page, "Reset")
    expect(page.get_by_text("Previous results")).to_be_hidden()


def test_stop_really_stops(page, server):
    page.get_by_role("tab", name="Draw a model").click()
    page.get_by_label("nodes", exact=True).fill("100000")
    press(page, "Generate")
    expect(page.get_by_text("100,000 nodes")).to_be_visible()
    choose(page, "measure", "betweenness")
    press(page, "Find nodes")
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
    press(page, "Find nodes")
    expect(page.locator("tbody td:nth-child(2)")).to_have_text(["hub", *NASTY])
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
    listening = [
        x.laddr.ip for x in psutil.Process(server.pid).net_connections() if x.status == "LISTEN"
    ]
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
        expect(page.locator("tbody td:nth-child(2)")).to_have_text(["1", "0", "2"])
