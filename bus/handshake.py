"""The messages with which a participant joins a run, is corrected, and leaves."""

from typing import Annotated, Literal, TypeAlias

from msgspec import Meta

from vertisync.bus.messages import Message
from vertisync.core.quantities import PositiveAmount

PROTOCOL = 1
MAX_NAME_LENGTH = 200

Role: TypeAlias = Literal["world", "planner", "flight", "observer"]

# The roles that another participant can take over in a run, because a snapshot tells it all that it needs.
REPLACEABLE: tuple[Role, ...] = ("planner", "flight")

# How each role is spoken of.
TITLES: dict[Role, str] = {"world": "world", "planner": "planner", "flight": "flight simulator", "observer": "observer"}

ErrorCode: TypeAlias = Literal[
    "malformed", "oversized", "version", "denied", "role_taken", "out_of_turn", "repeated", "invalid"
]


class Hello(Message, frozen=True):
    """A participant's first message. `name` appears in the results, as the policy or the flight simulator."""

    protocol: int
    role: Role
    name: Annotated[str, Meta(max_length=MAX_NAME_LENGTH)] = ""
    token: str = ""


class Welcome(Message, frozen=True):
    """The grant of a role. Each answer is due within `timeout_s`."""

    protocol: int
    timeout_s: PositiveAmount


class Error(Message, frozen=True):
    """Why the hub has discarded a message. `code` is text, so that later versions can add codes."""

    code: str
    text: str


class Ping(Message, frozen=True):
    """The hub's test of a connection. It takes no answer."""


class Bye(Message, frozen=True):
    """A participant's leaving before the end. `traceback` is that of the exception behind the `reason`, if any."""

    reason: str = ""
    traceback: str = ""


SessionMessage: TypeAlias = Hello | Welcome | Error | Ping | Bye
