"""The routes, in this process, on a real broker."""

import time

import pytest

from edge.live.messages import Answer
from edge.page import station as station_module
from edge.page.app import create_app
from edge.page.login import login_for
from edge.page.settings import PageSettings
from edge.page.station import Station
from robot.protocol import topic
from robot.settings import BrokerSettings
from tests.edge.page.parts import a_status, a_view
from tests.parts.processes import wait_for

pytestmark = pytest.mark.live

PASSWORD = "a long password"
OURS = {"Origin": "http://localhost"}


@pytest.fixture
def station(broker, others):
    with Station(BrokerSettings(address=broker.address), "tank") as station:
        wait_for(lambda: all(station.snapshot().links.values()), "every link")
        yield station


def client_of(station, **settings):
    settings = PageSettings(**settings)
    return create_app(station, settings, login_for(settings, "tank")).test_client()


def test_watching_sends_the_robot_nothing_and_ends_with_the_browser(station, others):
    wait_for(lambda: station.snapshot() and len(others.requests) >= 2, "watch requests")
    time.sleep(0.3)
    watches = len(others.requests)
    time.sleep(2 * station_module.WATCH_EVERY_S)
    assert (len(others.requests), others.errands, others.commands) == (watches, [], [])


def test_request_quotes_the_token_and_takes_only_its_own_answer(station, others):
    client = client_of(station)
    sent = client.post("/api/settings", json={"sensitivity": "eager"}, headers=OURS).json
    (request,) = wait_for(lambda: others.errands, "the request")
    assert (request.id, request.token, request.sensitivity) == (sent["id"], "token", "eager")
    assert (request.person, request.targets) == (None, None)

    others.view = a_view(answer=Answer("another", True, "Saved."))
    wait_for(lambda: (view := station.snapshot().view) and view.answer, "another's answer")
    assert station.snapshot().errand.outcome == "waiting"
    assert client.post("/api/settings", json={}, headers=OURS).status_code == 409

    others.view = a_view(answer=Answer(request.id, False, "No."))
    wait_for(lambda: station.snapshot().errand.outcome == "failed", "our answer")
    assert client.get("/api/state").json["errand"]["text"] == "No."


def test_unanswered_request_is_reported(station, monkeypatch):
    monkeypatch.setattr(station_module, "ANSWER_WITHIN_S", 0.1)
    client_of(station).post("/api/calibrate", json={"person": "Ann"}, headers=OURS)
    wait_for(lambda: "did not answer" in station.snapshot().errand.text, "the report")


def test_calibration_that_a_restart_cut_short_is_not_left_as_begun(station, others):
    sent = client_of(station).post("/api/calibrate", json={"person": "Ann"}, headers=OURS).json
    others.view = a_view("calibrating", answer=Answer(sent["id"], True, "Begun."))
    wait_for(lambda: station.snapshot().errand.outcome == "done", "the start")
    others.view = a_view()
    wait_for(lambda: station.snapshot().errand.outcome == "failed", "the report")
    assert "restarted" in station.snapshot().errand.text


def test_nothing_is_asked_while_the_robot_moves(station, others):
    others.status = a_status("moving")
    wait_for(lambda: station.snapshot().summary.tone == "moving", "the move")
    for path in ("/api/settings", "/api/calibrate"):
        response = client_of(station).post(path, json={"person": "Ann"}, headers=OURS)
        assert (response.status_code, response.json["error"]) == (409, "Stop the robot first.")
    assert station.snapshot().errand is None


def test_stop_pressed_with_the_broker_down_goes_out_when_it_returns(station, others, broker):
    broker.stop()
    wait_for(lambda: not station.link.connected, "the loss")
    assert client_of(station).post("/api/halt", headers=OURS).status_code == 202
    wait_for(lambda: station.snapshot().order == "halt unconfirmed", "the warning")
    broker.start()
    assert set(wait_for(lambda: others.commands, "the halt")) == {"halt"}


def test_unreadable_views_count_as_silence(station, others):
    others.view = a_view(v=2)
    for payload in (b"", b"\xff", b"[" * 100_000, b'{"v": 1}'):
        others.link.publish(topic("tank", "view"), payload)
    wait_for(lambda: station.snapshot().links["daemon"] is False, "silence")
    others.view = a_view()
    wait_for(lambda: station.snapshot().links["daemon"], "a good view")


@pytest.fixture
def unlinked():
    """Never connected: enough for requests that are turned away at the door."""
    return Station(BrokerSettings(), "tank")


def test_watchdogs_probe_fails_once_nothing_would_repeat_a_halt(station):
    client = client_of(station)
    wait_for(lambda: client.get("/alive").status_code == 200, "a sign of life")
    station.__exit__()
    wait_for(lambda: client.get("/alive").status_code == 503, "the failure")


@pytest.mark.parametrize(
    "headers",
    [
        {},
        {"Origin": "null"},
        {"Origin": "http://other.example"},
        {"Origin": "http://localhost:81"},
        {**OURS, "Sec-Fetch-Site": "same-site"},
        {"Host": "other.example", "Origin": "http://other.example"},
        {"Host": "[", "Origin": "http://["},
    ],
)
def test_other_sites_cannot_post(unlinked, headers):
    assert client_of(unlinked).post("/api/halt", headers=headers).status_code == 403
    assert unlinked.snapshot().halts == 0


@pytest.mark.parametrize(
    "headers",
    [{"Host": "other.example"}, {"Origin": "http://other.example"}, {"Sec-Fetch-Site": "cross-site"}],
)
def test_other_sites_cannot_read(unlinked, headers):
    assert client_of(unlinked).get("/api/state", headers=headers).status_code == 403


def test_page_answers_to_addresses_and_its_listed_names_and_may_be_linked_to(unlinked):
    client = client_of(unlinked, password=PASSWORD, host_names=("Chair.example.org",))
    for host in ("192.0.2.7:8350", "[::1]:8350", "chair.example.org", "LOCALHOST:8350"):
        with client.get("/", headers={"Host": host, "Sec-Fetch-Site": "cross-site"}) as response:
            assert response.status_code == 200


@pytest.mark.parametrize("path", ["/", "/static/page.js", "/api/state", "/missing"])
def test_every_response_forbids_framing_foreign_code_and_caching(unlinked, path):
    with client_of(unlinked).get(path) as response:
        policy = response.headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy
        assert "frame-ancestors 'none'" in policy
        assert response.headers["Cache-Control"] == "no-store"


def test_with_a_password_every_route_that_tells_or_does_anything_needs_the_login(unlinked):
    client = client_of(unlinked, password=PASSWORD)
    routes = [rule for rule in client.application.url_map.iter_rules() if rule.rule.startswith("/api/")]
    answers = {
        rule.rule: client.open(rule.rule, method=max(rule.methods - {"HEAD", "OPTIONS"}), headers=OURS)
        for rule in routes
    }
    assert {path for path, response in answers.items() if response.status_code != 401} == {"/api/login"}

    cookie = client.post("/api/login", json={"password": PASSWORD}, headers=OURS).headers["Set-Cookie"]
    assert "HttpOnly" in cookie
    guesses = [client.post("/api/login", json={"password": "no"}, headers=OURS) for _ in range(6)]
    assert [guess.status_code for guess in guesses] == [401] * 5 + [429]
    assert client.post("/api/halt", headers=OURS).status_code == 202


@pytest.mark.parametrize(
    ("path", "body", "status"),
    [
        ("settings", b"", 400),
        ("settings", b"\xff", 400),
        ("settings", b"[" * 4000, 400),
        ("settings", b'{"sensitivity": "reckless"}', 400),
        ("settings", b'{"targets": {"left": 1e999}}', 400),
        ("settings", b" " * 5000, 413),
        ("calibrate", b'{"person": "../config"}', 400),
        ("calibrate", b'{"person": " "}', 400),
        ("resume", b"{}", 400),
        ("resume", b'{"halts": 0}', 409),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_requests_get_a_reason(unlinked, path, body, status):
    response = client_of(unlinked).post(f"/api/{path}", data=body, headers=OURS)
    assert response.status_code == status
    assert response.json["error"]
