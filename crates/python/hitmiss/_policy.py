"""Policies written in Python."""

from __future__ import annotations

import inspect
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

from ._hitmiss import Request
from ._options import spec, text

_METHODS = "observe hit miss admit insert victim evict remove resized score"
_FROM_THE_CACHE = ("capacity", "seed")
_KINDS = ("bool", "int", "float", "str")


class Policy(ABC):
    """The decisions of an eviction policy. The cache keeps the sizes, expiry and counts.

    Pass the class wherever a policy's name would go. Each cache of each run gets an instance.
    ``__init__`` is given ``capacity`` and ``seed`` if it names them. Its other arguments are the
    policy's parameters, and each needs a default that is a bool, an int (0 or more), a float or
    a str.

    Every access goes to `observe`, and then to `hit` if a valid copy is resident. Otherwise come
    `miss`, `admit`, `victim` and `evict` until the object fits, and `insert`.
    """

    name: ClassVar[str | None] = None
    """What results call it; by default ``MyPolicy`` is ``my-policy``."""

    search: ClassVar[Mapping[str, tuple[float, float]]] = {}
    """The range that `hitmiss.tune` searches, by parameter."""

    needs_future: ClassVar[bool] = False
    """Whether it reads `Request.next_use`, which takes a pass over the trace."""

    @classmethod
    def spec(cls, **parameters: bool | float | str) -> PolicySpec:
        """The policy with other parameters, or with a filter such as ``admit="second-hit"``."""
        return PolicySpec(cls, parameters)

    @abstractmethod
    def insert(self, request: Request) -> None:
        """The object is now resident."""

    @abstractmethod
    def victim(self, request: Request) -> int:
        """The key of the resident to evict next, for this request's sake.

        Keep it on the books until `evict`: a system or a filter may ask and then not evict.
        """

    @abstractmethod
    def remove(self, key: int) -> None:
        """A resident leaves: it was deleted, expired or went stale, or by default evicted."""

    def evict(self, key: int) -> None:
        """The victim just named leaves."""
        self.remove(key)

    def observe(self, request: Request) -> None:
        """Sees every access, before it is known to hit or miss."""

    def hit(self, request: Request) -> None:
        """A resident was read or overwritten."""

    def miss(self, request: Request) -> None:
        """An absent object is on offer. It may yet be refused."""

    def admit(self, request: Request) -> bool:
        """Whether to take a newcomer that is no larger than the capacity."""
        return True

    def resized(self, key: int, size: int) -> None:
        """A resident now has this size. A `hit` follows."""

    def score(self, key: int) -> float:
        """A victim's worth, where a system ranks two caches as one: the lower score goes.

        Without this method, the victim that was requested longest ago goes.
        """
        return 0.0


@dataclass(frozen=True)
class PolicySpec:
    """A `Policy` class with parameters, from `Policy.spec`."""

    policy: type[Policy]
    parameters: Mapping[str, bool | float | str]


AnyPolicy: TypeAlias = str | type[Policy] | PolicySpec


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: str
    default: str
    search: tuple[float, float] | None


class Declared:
    """What the Rust side needs to know of a class."""

    def __init__(self, policy: type[Policy]) -> None:
        if not (isinstance(policy, type) and issubclass(policy, Policy)):
            advice = "a policy is a name or a subclass of hitmiss.Policy"
            if isinstance(policy, Policy):
                advice = "each cache needs an instance of its own: pass the class or its spec()"
            raise TypeError(f"{policy!r} is not a policy; {advice}")
        if inspect.isabstract(policy):
            missing = ", ".join(sorted(policy.__abstractmethods__))
            raise TypeError(f"{policy.__name__} must define {missing}")
        self.policy = policy
        # A name is not inherited, or a variant's results would pass for its parent's.
        own_name = vars(policy).get("name")
        self.name = own_name or re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "-", policy.__name__).lower()
        self.needs_future = bool(policy.needs_future)
        arguments = inspect.signature(policy).parameters
        self._from_the_cache = [name for name in _FROM_THE_CACHE if name in arguments]
        self.parameters = [
            self._parameter(argument)
            for argument in arguments.values()
            if argument.name not in _FROM_THE_CACHE
            and argument.kind not in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD)
        ]
        for name in policy.search:
            if all(parameter.name != name for parameter in self.parameters):
                raise TypeError(f"{policy.__name__}.search names {name!r}, which __init__ lacks")

    def _parameter(self, argument: inspect.Parameter) -> Parameter:
        kind = type(argument.default).__name__
        if kind not in _KINDS:
            raise TypeError(
                f"{self.policy.__name__}.__init__: {argument.name!r} needs a default that is a "
                "bool, an int, a float or a str"
            )
        if kind == "int" and argument.annotation in (float, "float"):
            kind = "float"
        search = self.policy.search.get(argument.name)
        return Parameter(argument.name, kind, text(argument.default), search)

    def start(self, capacity: int, seed: int, parameters: dict[str, Any]) -> dict[str, object]:
        """Make one cache's instance, and return the methods that it overrides."""
        cache = {"capacity": capacity, "seed": seed}
        instance = self.policy(**{name: cache[name] for name in self._from_the_cache}, **parameters)
        methods = {name: getattr(instance, name) for name in _METHODS.split()}
        for name, method in methods.items():
            if not callable(method):
                raise TypeError(f"{self.policy.__name__}: self.{name} hides a method; rename it")
        return {
            name: None if getattr(method, "__func__", None) is getattr(Policy, name) else method
            for name, method in methods.items()
        }


def entries(policies: AnyPolicy | Iterable[AnyPolicy]) -> list[tuple[str, Declared | None]]:
    """Each policy as spec text, with the class that it names if that is not built in."""
    if isinstance(policies, str) or not isinstance(policies, Iterable):
        policies = [policies]
    found: list[tuple[str, Declared | None]] = []
    for policy in policies:
        if isinstance(policy, str):
            found.append((policy, None))
            continue
        chosen = policy if isinstance(policy, PolicySpec) else PolicySpec(policy, {})
        declared = Declared(chosen.policy)
        if any(d and d.name == declared.name and d.policy is not declared.policy for _, d in found):
            raise ValueError(f"two policy classes are both named {declared.name!r}")
        found.append((spec(declared.name, chosen.parameters), declared))
    if not found:
        raise ValueError("there are no policies: the list is empty")
    return found
