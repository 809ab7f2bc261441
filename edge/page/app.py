"""The page's routes. Each answers at once from memory: with no stream and no wait, STOP finds no queue."""

import re
from typing import Annotated

import msgspec
from flask import Flask, Response
from msgspec import Meta, Struct
from werkzeug import exceptions as http

from edge.decoder.settings import Sensitivity
from edge.live.messages import LARGEST_REQUEST_BYTES, PERSON_PATTERN, Request, Word
from edge.page.bodies import read_form, reply
from edge.page.door import Door
from edge.page.login import Login
from edge.page.settings import PageSettings
from edge.page.station import RefusedError, Station


class Resume(Struct):
    halts: int  # as in the snapshot that the carer was looking at


class Calibration(Struct, forbid_unknown_fields=True):
    person: str


class Changes(Struct, forbid_unknown_fields=True):
    person: Word | None = None
    sensitivity: Sensitivity | None = None
    targets: Annotated[dict[Word, float], Meta(max_length=8)] | None = None


def create_app(station: Station, settings: PageSettings, login: Login | None) -> Flask:
    app = Flask(__name__)
    app.config["MAX_CONTENT_LENGTH"] = LARGEST_REQUEST_BYTES
    Door(settings, login).fit(app)

    @app.get("/alive")
    def alive() -> Response:
        return reply({}, 200 if station.working else 503)

    @app.get("/api/state")
    def state() -> Response:
        return reply(station.snapshot())

    @app.get("/api/plots")
    def plots() -> Response:
        return reply(station.plots())

    @app.post("/api/halt")
    def halt() -> Response:
        return reply({"halts": station.halt()}, 202)

    @app.post("/api/resume")
    def resume() -> Response:
        station.resume(read_form(Resume).halts)
        return reply({}, 202)

    @app.post("/api/settings")
    def change() -> Response:
        changes = msgspec.structs.asdict(read_form(Changes))
        return reply(station.ask(Request(want="settings", **changes)), 202)

    @app.post("/api/calibrate")
    def calibrate() -> Response:
        person = " ".join(
            read_form(Calibration).person.replace("’", "'").split()
        )  # phones curl the apostrophe
        if not re.match(PERSON_PATTERN, person):
            raise http.BadRequest("Give a name of up to 40 letters, digits, spaces, dots and hyphens.")
        return reply(station.ask(Request(want="calibrate", person=person)), 202)

    app.register_error_handler(RefusedError, lambda error: reply({"error": str(error)}, 409))
    app.register_error_handler(
        http.HTTPException, lambda error: reply({"error": error.description}, error.code)
    )
    return app
