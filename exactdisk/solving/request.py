"""The one path of every solve: check the options, read the input, start the clock, find an answer, and finish it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

from covering.watch import Progress, Watch
from exactdisk.document.rules import rule_parameters, rules_in_force
from exactdisk.instance import Instance, moves
from exactdisk.options.record import TIMED_POINTS, OptionValues
from exactdisk.problems import PROBLEMS
from exactdisk.result import Result
from exactdisk.solving.answer import Answer
from exactdisk.solving.finishing import make_result
from geom.surd import clamped

Callback: TypeAlias = Callable[[Progress], object] | None
_Input = TypeVar("_Input")


@dataclass(frozen=True)
class Request:
    """What every solver is given."""

    instance: Instance
    options: OptionValues
    watch: Watch


def solve(
    name: str,
    arguments: Mapping[str, Any],
    read: Callable[[OptionValues], tuple[Instance, _Input]],
    answer: Callable[[Request, _Input], Answer],
) -> Result:
    """Solve a problem for the arguments of its public function.

    Args:
        read: Returns the instance, and the same in the form that the engine takes. The time limit leaves it out.
        answer: Runs the engine on that form.
    """
    problem = PROBLEMS[name]
    options = OptionValues.of(problem.all_options, arguments)
    options.refuse_conflicts()  # before reading, which may take long
    instance, prepared = read(options)
    options = with_instance(options, instance)
    options.refuse_conflicts()
    options.warn_of_no_effect()
    seconds = options["time_limit"]
    watch = Watch(None if seconds is None else clamped(seconds), options["gap"], arguments.get("progress"))
    found = answer(Request(instance, options, watch), prepared)
    return make_result(problem, instance, found, watch, check=options["check"])


def with_instance(options: OptionValues, instance: Instance) -> OptionValues:
    """The options, with the settings that only the instance can decide."""
    stated = rule_parameters(**options.values)
    settings = {
        rule.flag: rule.flag if rule.name in stated else f"the stations' {rule.name}"
        for rule in rules_in_force(instance, stated)
    }
    if instance.windows or moves(instance):
        settings[TIMED_POINTS] = TIMED_POINTS
    return options.with_settings(settings)
