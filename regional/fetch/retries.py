"""Which address to try next, and how long to wait for it."""

import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

from regional.fetch import transfer
from regional.fetch.partial import Partial
from regional.fetch.transfer import Failure, TransferError
from regional.progress import countdown, tell

# Seconds before each further try at an address. Those who use PSL's servers wait 30 to 300 s after a 429.
PAUSES_S = (1, 2, 15, 30, 60, 120, 300)
QUICK_TRIES = 3
MAX_RETRY_AFTER_S = 900


@dataclass(eq=False)
class Route:
    """One address of a file, and how it has fared. `notice` is said before its first try."""

    address: str
    target: Path
    fault: Callable[[Path], str | None]
    made_on_request: bool = False
    notice: str = ""
    causes: list[str] = field(default_factory=list)
    failures: int = 0  # since the last try that got further than any before
    wrong_files: int = 0
    furthest: int = 0
    has_answered: bool = False
    pause_s: float = 0
    lost_s: float = 0  # in pauses and failed tries

    @property
    def partial(self) -> Partial:
        return Partial.of(self.target, transfer.mirrored(self.address))

    @property
    def host(self) -> str | None:
        return urlsplit(transfer.mirrored(self.address)).hostname


def first_to_deliver(routes: Sequence[Route]) -> Route | None:
    """Return the route whose `partial` holds a whole file without a fault, or None when all have failed.

    A busy server is waited for. One that is in trouble gets its long pauses after the others' turn.
    """
    queue = deque(routes)
    while queue:
        route, started = queue[0], time.monotonic()
        try:
            if route.causes:
                countdown(f"{route.target.name} from {route.host}: {route.causes[-1]}.", route.pause_s)
            elif route.notice:
                tell(route.notice)
            _try(route)
            return route
        except TransferError as error:
            took_s = time.monotonic() - started
            route.lost_s += max(took_s, route.pause_s)
            if not _plan_another_try(route, error, took_s):
                queue.popleft()
            elif route.failures == QUICK_TRIES and error.kind is not Failure.BUSY:
                queue.rotate(-1)
            if queue and queue[0] is not route:
                tell(f"{route.target.name} from {route.host}: {route.causes[-1]}. Trying another address.")
    return None


def _try(route: Route) -> None:
    partial = route.partial
    route.furthest = max(route.furthest, partial.held)
    try:
        transfer.receive(route.address, partial, route.target.name, made_on_request=route.made_on_request)
    except BaseException:
        if not partial.held:
            partial.drop()
        raise
    if found := route.fault(partial.path):
        partial.drop()
        raise TransferError(f"what the server sent {found}", Failure.WRONG_FILE)


def _plan_another_try(route: Route, error: TransferError, took_s: float) -> bool:
    """Note a failure and set the pause, or tell that the address is given up."""
    if error.wait_s > MAX_RETRY_AFTER_S:
        route.causes.append(
            f"{error} and asked for a wait of {error.wait_s:,.0f} s, past the limit of {MAX_RETRY_AFTER_S} s"
        )
        return False
    route.causes.append(str(error))
    route.failures = 1 if route.partial.held > route.furthest else route.failures + 1
    route.wrong_files += error.kind is Failure.WRONG_FILE
    route.has_answered |= error.kind is not Failure.UNREACHABLE
    # A connection that is lost on the way may come back. A machine that never had one is offline.
    offline = not route.has_answered and (
        route.failures == QUICK_TRIES or took_s >= transfer.CONNECT_TIMEOUT_S
    )
    hopeless = error.kind is Failure.FINAL or offline or route.wrong_files == QUICK_TRIES
    if hopeless or route.failures > len(PAUSES_S):
        return False
    route.pause_s = max(error.wait_s, PAUSES_S[route.failures - 1])
    return True
