"""What can go wrong with a service, and with the user's access to it."""

import re

from catfp.support.errors import InputError

AGAIN = "Run the command again later: it downloads only what is missing."
DOWNLOAD_AGAIN = "Download it again."


class ServiceError(ConnectionError):
    """A service did not deliver: where, why, and what to do about it."""

    def __init__(self, place: object, cause: str, remedy: str = AGAIN) -> None:
        super().__init__(f"{place}: {cause.rstrip('.')}. {remedy}")
        self.place = str(place)
        self.cause = cause


class Passing(ServiceError):
    """Another try may succeed, after the `pause` in seconds that the service asks for."""

    def __init__(self, place: object, cause: str, pause: float = 0.0) -> None:
        super().__init__(place, cause)
        self.pause = pause


class Absent(ServiceError):
    """The service has no such file."""


class StillQueued(ServiceError):
    """A request has not had its turn yet. Further ones would only wait behind it."""


class NoAccess(InputError):
    """The service will refuse every request until the user has mended something."""


class NoKey(NoAccess):
    """The user has given no key at all."""


def one_line(text: object, most: int = 700) -> str:
    """A server's words, made harmless for a terminal and for a comment in a project."""
    line = " ".join("".join(c if c.isprintable() else " " for c in str(text)).split())
    return line if len(line) <= most else f"{line[:most]}..."


def shown(address: str) -> str:
    """An address without the password or the signature that it may hold."""
    return one_line(re.sub(r"(?<=//)[^/]*@|\?.*", "", address))
