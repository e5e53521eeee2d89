"""Requests to the Copernicus Climate Data Store, through its official client.

The key's places and the queue's states are those in the source of cdsapi 0.7.7 and
ecmwf-datastores-client 0.5.3. The refusals are those in auth.py and exceptions.py of
github.com/ecmwf-projects/cads-processing-api-service.
"""

import os
import re
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import cdsapi.api
import requests

from catfp.fetching.downloads import Downloads
from catfp.fetching.faults import (
    NoAccess,
    NoKey,
    Passing,
    ServiceError,
    StillQueued,
    one_line,
    shown,
)
from catfp.fetching.holdings import CACHE
from catfp.fetching.job import Check
from catfp.fetching.transfer import explained, refusal
from catfp.support import digest, notices, progress
from catfp.support.errors import InputError

Result = TypeVar("Result")

_SITE = "https://cds.climate.copernicus.eu"
_FORMER_API = "/api/v2"
_KEY_REMEDY = (
    f"Copy your personal access token from {_SITE}/profile into ~/.cdsapirc, as the line "
    "'key: TOKEN', or set CDSAPI_KEY."
)
LATER = "ERA5 is about five days behind. Run the command again then, or give your own footprint."
_LONGEST_POLL = 30.0
_SECONDS_BETWEEN_NEWS = 300.0


def _configuration() -> dict[str, str]:
    path = Path(os.environ.get("CDSAPI_RC", "~/.cdsapirc")).expanduser()
    try:
        found: dict[str, str] = cdsapi.api.read_config(path) if path.is_file() else {}
    except UnicodeError:
        raise NoAccess(path, "it is not plain text", "Save it as UTF-8.") from None
    given = {name: os.environ.get(f"CDSAPI_{name.upper()}", "").strip() for name in ("url", "key")}
    return found | {name: value for name, value in given.items() if value}


def has_key() -> bool:
    """Whether the user has given a key, be it right or wrong."""
    return bool(_configuration().get("key"))


def address_of(job: Downloads) -> str:
    """The address given to the fetch, else that of the user's cdsapi, else the usual one."""
    own = None if job.address_is_given else _configuration().get("url")
    return (own or job.address).rstrip("/")


def _origin_of_address(job: Downloads) -> str:
    """Where the user set what `address_of` gives."""
    if job.address_is_given:
        return "the address given for this source"
    if os.environ.get("CDSAPI_URL", "").strip():
        return "the variable CDSAPI_URL"
    if path := os.environ.get("CDSAPI_RC"):
        return f"the url line of your .cdsapirc ({path})"
    return "the url line of ~/.cdsapirc"


class DataStore:
    """A connection with the user's key, which nothing that it says or raises contains."""

    def __init__(self, job: Downloads, dataset: str) -> None:
        configuration = _configuration()
        address = address_of(job)
        self._job = job
        self._dataset = dataset
        self._place = shown(address)
        self._key = configuration.get("key", "")
        if not self._key:
            raise NoKey(job.source, "there is no key for the Climate Data Store", _KEY_REMEDY)
        # With a colon, cdsapi would speak the protocol of the former data store.
        is_token = ":" not in self._key and re.fullmatch("[!-~]+", self._key)
        if address.endswith(_FORMER_API):
            cause = f"{_origin_of_address(job)} ends in {_FORMER_API}, as the former store's did"
            remedy = f"It must end in /api, as in {_SITE}/api."
            if not is_token:
                remedy += f" The key must change too. {_KEY_REMEDY}"
            raise NoAccess(job.source, cause, remedy)
        if not is_token:
            raise NoAccess(job.source, "the key is not a personal access token", _KEY_REMEDY)
        with warnings.catch_warnings(action="ignore"):  # It warns if the site's news are down.
            self._client = cdsapi.Client(
                url=address,
                key=self._key,
                verify=configuration.get("verify") != "0",
                quiet=True,
                progress=False,
                timeout=job.transfer.patience.timeout,
                retry_max=1,
                wait_until_complete=False,
                session=job.transfer.session,
                debug_callback=lambda *_: None,  # Its first such message holds the key.
                info_callback=lambda *_: None,
                warning_callback=self._pass_on,
                error_callback=self._pass_on,
            )

    def retrieve(self, request: dict[str, Any], target: Path, check: Check) -> None:
        """Queue a request, or rejoin it where an earlier fetch left it, and download the result."""
        job = self._job
        ticket = job.holdings.folder / CACHE / f".queued-{digest.of_values(request)[:16]}"
        remote = self._rejoined(ticket)
        if remote is None:
            remote = self._call(lambda: self._client.retrieve(self._dataset, request))
            ticket.write_text(self._without_key(remote.request_id), encoding="utf-8")
        self._wait(remote)
        location = self._call(lambda: str(remote.get_results().location))
        # The client's own download would leave a cut file, and take a web page for data.
        job.transfer.get(location, target, check)
        ticket.unlink()

    def _rejoined(self, ticket: Path) -> Any:
        number = ticket.read_text(encoding="utf-8") if ticket.is_file() else ""
        if not re.fullmatch(r"[\w-]+", number):
            return None
        try:
            remote = self._call(lambda: self._client.client.get_remote(number))
            self._call(lambda: remote.results_ready and remote.get_results())
        except (InputError, ServiceError):  # It has failed or expired since.
            return None
        return remote

    def _wait(self, remote: Any) -> None:
        job = self._job
        patience = self._job.transfer.patience
        started = time.monotonic()
        pause = max(patience.pause, 0.01)
        state = None
        told = 0.0
        with progress.task(f"{job.source}: waiting for the data store"):
            while not self._call(lambda: remote.results_ready):
                waited = time.monotonic() - started
                if remote.last_status != state or waited - told > _SECONDS_BETWEEN_NEWS:
                    state = remote.last_status
                    told = waited
                    doing = "in the queue" if state == "accepted" else "being prepared"
                    job.say(f"the request is {doing}, after {waited / 60:.0f} min")
                if waited >= 3600 * patience.queue_hours:
                    unit = "hour" if patience.queue_hours == 1 else "hours"
                    cause = f"the request is still waiting after {patience.queue_hours:g} {unit}"
                    remedy = "Run the command again later: the request keeps its place."
                    raise StillQueued(self._place, cause, remedy)
                job.transfer.sleep(pause)
                pause = min(1.5 * pause, _LONGEST_POLL)

    def _call(self, call: Callable[[], Result]) -> Result:
        def once() -> Result:
            try:
                return call()
            except Exception as error:
                fault = self._fault(error)
            raise fault  # Outside the handler, so that it does not carry the client's exception.

        return self._job.transfer.retrying(once)

    def _fault(self, error: Exception) -> Exception:
        reply = error.response if isinstance(error, requests.HTTPError) else None
        if reply is None and isinstance(error, requests.RequestException):
            return explained(self._place, error)
        if reply is not None:
            fault = refusal(self._place, reply)
            if isinstance(fault, Passing) or "json" not in reply.headers.get("Content-Type", ""):
                return fault
        status = None if reply is None else reply.status_code
        return self._stated_fault(self._without_key(error), status)

    def _stated_fault(self, text: str, status: int | None) -> Exception:
        """The fault that the store's own words give, with the HTTP status of its reply, if any."""
        words = one_line(text if status is None else text.partition("\n")[2], 300)
        source = self._job.source
        page = f"{_SITE}/datasets/{self._dataset}"
        if re.search("licences not accepted|required site policies", text):
            remedy = f"Log in, accept it at the foot of {page}?tab=download, and run this again."
            return NoAccess(source, f"you have not yet accepted its licence ({words})", remedy)
        if "available yet" in text:
            return InputError(source, f"ERA5 does not have these dates yet ({words})", LATER)
        if "cost limits exceeded" in text:
            smaller = (
                "Choose a smaller region." if self._job.is_record else "Choose a shorter window."
            )
            return InputError(source, "the request is too large", smaller)
        if status == 401:
            return NoAccess(source, "the data store does not accept the key", _KEY_REMEDY)
        remedy = f"Try again later, or download the file by hand from {page}."
        if status == 404 and self._place != f"{_SITE}/api":
            remedy = f"Check {_origin_of_address(self._job)}: the usual one is {_SITE}/api."
        return ServiceError(self._place, f"the data store did not deliver ({words})", remedy)

    def _without_key(self, text: object) -> str:
        return str(text).replace(self._key, "[key]")

    def _pass_on(self, message: object, *_: object) -> None:
        notices.note(
            "The data store says: {one_line}",
            code="data_store_message",
            one_line=one_line(self._without_key(message)),
        )
