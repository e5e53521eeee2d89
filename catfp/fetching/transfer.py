"""Transfers over HTTP, with bounded retries."""

import re
import threading
from collections.abc import Callable
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import TypeVar

import requests
import tenacity

from catfp.fetching.faults import AGAIN, Absent, Passing, ServiceError, one_line, shown
from catfp.fetching.job import Check
from catfp.fetching.settings import Patience
from catfp.readers.files.decoding import first_bytes
from catfp.support import progress
from catfp.support.errors import InputError
from catfp.version import __version__

Result = TypeVar("Result")

CHECK_ADDRESS = "Check the source's address, and whether a proxy or a login page is in the way."
WEB_PAGE = "it sent a web page in place of data"
_PAGE = re.compile(rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|!--|\?xml|html|head|body|meta|script)")
_LONGEST_PAUSE = 300.0
_MOST_BYTES = 4 << 30


class Transfer:
    """One source's connections. Several threads may use them."""

    def __init__(self, patience: Patience, say: Callable[[str], None]) -> None:
        self.patience = patience
        self.say = say
        self.stopped = threading.Event()
        self.session = requests.Session()
        self.session.headers["User-Agent"] = f"catfp/{__version__}"

    def retrying(self, call: Callable[[], Result]) -> Result:
        """Repeat a call while its fault is a passing one, as often as is allowed."""
        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception(self._is_worth_waiting),
            stop=tenacity.stop_after_attempt(self.patience.tries),
            wait=self._pause,
            sleep=self.sleep,
            before_sleep=self._announce,
            reraise=True,
        )
        try:
            return retrying(call)
        except Passing as error:
            tries = retrying.statistics["attempt_number"]
            cause = f"{error.cause} (tried {'once' if tries == 1 else f'{tries} times'})"
            wait = f"It asks for a pause of {error.pause:.0f} s. " if error.pause else ""
            raise ServiceError(error.place, cause, wait + AGAIN) from None

    def sleep(self, seconds: float) -> None:
        """Wait, unless the fetch is stopped."""
        self.stopped.wait(seconds)

    def get(self, address: str, target: Path, check: Check | None, page: bool = False) -> None:
        """Write what is at the address to `target`. Only with `page` may that be a web page."""
        self.retrying(lambda: self._get_once(address, target, check, page))

    def _is_worth_waiting(self, error: BaseException) -> bool:
        passing = isinstance(error, Passing) and error.pause <= _LONGEST_PAUSE
        return passing and not self.stopped.is_set()

    def _pause(self, state: tenacity.RetryCallState) -> float:
        doubled = self.patience.pause * 2.0 ** (state.attempt_number - 1)
        return max(min(doubled, _LONGEST_PAUSE), _fault_of(state).pause)

    def _announce(self, state: tenacity.RetryCallState) -> None:
        error = _fault_of(state)
        self.say(f"{error.place}: {error.cause}; trying again in {state.upcoming_sleep:.0f} s")

    def _get_once(self, address: str, target: Path, check: Check | None, page: bool) -> None:
        place = shown(address)
        try:
            with self.session.get(address, stream=True, timeout=self.patience.timeout) as reply:
                if reply.status_code != 200:
                    raise refusal(place, reply)
                self._receive(reply, target, place)
        except requests.RequestException as error:
            raise explained(place, error) from None
        if not page and _PAGE.match(first_bytes(target, 512)):
            raise ServiceError(place, WEB_PAGE, CHECK_ADDRESS)
        try:
            if check is not None:
                check(target)
        except InputError as error:
            cause = one_line(error.cause.replace(str(target), "the file"))
            raise Passing(place, f"it is cut short, or not the expected file: {cause}") from None

    def _receive(self, reply: requests.Response, target: Path, place: str) -> None:
        length = reply.headers.get("Content-Length", "")
        total = int(length) if length.isdecimal() else None
        with target.open("wb") as file, progress.task(place.rpartition("/")[2], total) as advance:
            for block in reply.iter_content(1 << 16):
                if self.stopped.is_set():
                    raise ServiceError(place, "the download was stopped")
                advance(file.write(block))
                if file.tell() > _MOST_BYTES:
                    raise ServiceError(place, "it sends over 4 GB", CHECK_ADDRESS)


def _fault_of(state: tenacity.RetryCallState) -> Passing:
    error = state.outcome and state.outcome.exception()
    assert isinstance(error, Passing)
    return error


def refusal(place: str, reply: requests.Response) -> ServiceError:
    """The fault that a reply's status stands for."""
    status = reply.status_code
    if status == 429:
        return Passing(place, "the service has too many requests (429)", _asked_pause(reply))
    if status == 408 or status >= 500:
        return Passing(place, f"the service is out of order ({status})", _asked_pause(reply))
    if status in (404, 410):
        return Absent(place, f"the service has no such file ({status})", CHECK_ADDRESS)
    return ServiceError(place, f"the service refuses the request ({status})", CHECK_ADDRESS)


def explained(place: str, error: requests.RequestException) -> ServiceError:
    """The fault behind an exception, without its text, which may quote a header or a password."""
    if isinstance(error, requests.exceptions.SSLError):
        remedy = "Behind a company's proxy, set REQUESTS_CA_BUNDLE to its certificate."
        return ServiceError(place, "no trusted connection can be made", remedy)
    if isinstance(error, requests.Timeout) or "timed out" in str(error):
        return Passing(place, "the request timed out")
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return Passing(place, "the download was cut short")
    if isinstance(error, requests.ConnectionError):
        return Passing(place, "there is no connection to the service")
    if isinstance(error, requests.JSONDecodeError):
        return ServiceError(place, WEB_PAGE, CHECK_ADDRESS)
    return ServiceError(place, f"the request failed ({type(error).__name__})", CHECK_ADDRESS)


def _asked_pause(reply: requests.Response) -> float:
    """The header Retry-After, which holds seconds or a date."""
    text = reply.headers.get("Retry-After", "").strip()
    if text.isdecimal():
        return float(text)
    try:
        return max((parsedate_to_datetime(text) - datetime.now(UTC)).total_seconds(), 0.0)
    except (ValueError, TypeError):
        return 0.0
