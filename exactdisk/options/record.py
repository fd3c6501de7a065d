"""What there is to know about an option, and how the values of several are checked together.

Records refer to one another by *settings*, which are spelled as on the command line. "--margin" is in force when that
option differs from its default, and "--method nn" when that choice is made. The constants below are further settings.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from exactdisk.errors import InputError, warn
from exactdisk.options.domains import Domain

ALWAYS = "always"
HEURISTIC = "a --method other than exact and float"
UNLIMITED_HOLD = "--hold without --time-limit"
TIMED_POINTS = "points with times of their own"

FINEST = Fraction(1, 10**12)
"""Held radii have 12 digits, and no smaller gap is sought for them or with a margin."""


class Refusal(NamedTuple):
    """A setting that an option cannot be combined with."""

    setting: str
    reason: str
    remedy: str = "leave out one of them"


@dataclass(frozen=True, eq=False)
class Option:
    """A keyword of the library, and the flag of the same name."""

    name: str
    domain: Domain
    help: str
    metavar: str | None = None
    default: Any = None
    """As a user would write it. In the library, None stands for it too."""
    default_with: Mapping[str, Any] = field(default_factory=dict)
    """Other defaults, by the setting that calls for each."""
    required: bool = False
    refuses: Sequence[Refusal] = ()
    only_for: str | None = None
    """The setting without which the option has no effect."""
    no_effect_with: Mapping[str, str] = field(default_factory=dict)
    """The settings that leave the option without effect, each with the reason."""
    too_small_with: Mapping[str, str] = field(default_factory=dict)
    """The settings under which a value below `FINEST` gives way to the default, each with the reason."""
    depends_on_instance: bool = False
    """Whether only the instance can tell if the option is in force, as for most rules of stations."""
    per_station: bool = False
    """For a rule: whether an instance may give each station a value of its own, which goes before the option's."""

    @cached_property
    def flag(self) -> str:
        if len(self.name) == 1:
            return f"-{self.name}"
        return ("--no-" if self.default is True else "--") + self.name.replace("_", "-")

    def read(self, value: Any) -> Any:
        """The exact form of a user's value. Raises `InputError` if it is not in the domain."""
        if value is None and not self.required:
            return self._exact_default
        return self.domain.check(value, self.name)

    def is_set(self, exact: Any) -> bool:
        """Whether a value, as `read` returns it, differs from the default."""
        return exact is not None and (self.default is None or exact != self._exact_default)

    @cached_property
    def _exact_default(self) -> Any:
        return None if self.default is None else self.domain.check(self.default, self.name)


@dataclass(frozen=True)
class OptionValues:
    """The exact value of each option of one call."""

    options: Sequence[Option]
    values: Mapping[str, Any]
    settings: Mapping[str, str]
    """Those in force, each with the words by which a message names it."""
    overruled: Mapping[str, str] = field(default_factory=dict)
    """The warning about each option whose value gave way to its default, by the option's name."""

    @staticmethod
    def of(options: Sequence[Option], arguments: Mapping[str, Any]) -> OptionValues:
        """Check each option by itself. Arguments that are no options are passed over."""
        values = {option.name: option.read(arguments.get(option.name)) for option in options}
        settings = _settings(options, values)
        overruled = {}
        for option in (each for each in options if each.default_with):
            default = next((value for setting, value in option.default_with.items() if setting in settings), None)
            reasons = [reason for setting, reason in option.too_small_with.items() if setting in settings]
            if arguments.get(option.name) is None:
                values[option.name] = option.read(default)
            elif reasons and values[option.name] < FINEST:
                values[option.name] = option.read(default)
                overruled[option.name] = f"so small a {option.flag} cannot be met, as {reasons[0]}; {default} is used"
        return OptionValues(options, values, settings, overruled)

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def with_settings(self, settings: Mapping[str, str]) -> OptionValues:
        """The same values, with the further settings that an instance puts in force."""
        return replace(self, settings={**self.settings, **settings})

    def refuse_conflicts(self) -> None:
        """Raise `InputError` for the first refusal that applies, and name all the options that make it."""
        refusing: dict[Refusal, list[str]] = {}
        for option in self.options:
            for refusal in option.refuses:
                if option.flag in self.settings and refusal.setting in self.settings:
                    refusing.setdefault(refusal, []).append(self.settings[option.flag])
        if refusing:
            (setting, reason, remedy), names = next(iter(refusing.items()))
            other = self.settings[setting]
            raise InputError(f"{' and '.join(names)} cannot be combined with {other}, as {reason}; {remedy}")

    def without_effect(self) -> dict[str, str]:
        """The warning about each option that is set in vain, by the option's name."""
        messages = dict(self.overruled)
        for option in (each for each in self.options if each.flag in self.settings):
            reasons = [reason for setting, reason in option.no_effect_with.items() if setting in self.settings]
            if option.only_for and option.only_for not in self.settings:
                reasons.append(f"it is for {option.only_for}")
            if reasons:
                messages[option.name] = no_effect_text(option.flag, reasons[0])
        return messages

    def warn_of_no_effect(self) -> None:
        for message in self.without_effect().values():
            warn(message)


def no_effect_text(flag: str, reason: str) -> str:
    return f"{flag} has no effect: {reason}"


def _settings(options: Sequence[Option], values: Mapping[str, Any]) -> dict[str, str]:
    settings = {ALWAYS: ALWAYS}
    for option in options:
        value, words = values[option.name], option.flag
        if option.domain.choices:
            words = f"{option.flag} {value}"
            settings[words] = words
        if option.is_set(value) and not option.depends_on_instance:
            settings[option.flag] = words
    if "--hold" in settings and values.get("time_limit") is None:
        settings[UNLIMITED_HOLD] = UNLIMITED_HOLD
    if values.get("method", "exact") not in ("exact", "float"):
        settings[HEURISTIC] = f"--method {values['method']}"
    return settings
