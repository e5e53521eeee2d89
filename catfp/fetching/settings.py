"""How long a fetch waits, and how often it tries."""

from dataclasses import dataclass

from catfp.support.settings import Settings, setting


@dataclass(frozen=True)
class Patience(Settings):
    """The limits on waiting for a service."""

    timeout: float = setting(60.0, "The seconds that a service may stay silent.", low=0.01)
    tries: int = setting(5, "How often a request is tried.", low=1, high=20)
    pause: float = setting(
        2.0, "The seconds before the second try. Each further pause is twice as long.", low=0
    )
    queue_hours: float = setting(6.0, "The longest wait in a service's queue.", low=0)
