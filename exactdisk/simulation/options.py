"""The records of the simulator's options. Like those of the problems, they import no NumPy."""

from dataclasses import replace

from exactdisk.options import ALTITUDES, FLEET_OBJECTIVE, LENS, POWERS, RADIO_RANGE, SEED, choice, domains
from exactdisk.options.record import Option

_CONTROLLERS = ("centralised", "localised", "las", "single", "static")

OPTIONS = (
    Option("targets", domains.POSITIVE_COUNT, "The number of targets.", default=30),
    Option("rounds", domains.POSITIVE_COUNT, "Seconds to simulate.", default=500),
    choice("controller", *_CONTROLLERS, help="How the drones are steered."),
    choice("mobility_model", "direction", "waypoint", "attractors", help="How targets move."),
    Option(
        "attractors",
        domains.POSITIVE_COUNT,
        "Places at which that model's targets gather.",
        default=3,
        only_for="--mobility-model attractors",
    ),
    Option("side", domains.POSITIVE, "The side of the square field.", default=100),
    Option("speed", domains.NON_NEGATIVE, "The most that a target moves in a round.", default=1),
    Option("turn", domains.NON_NEGATIVE, "The most that a target turns in a round.", "DEGREES", default=45),
    Option("loss", domains.NON_NEGATIVE, "The chance that a message is lost.", default=0),
    Option("detection_period", domains.POSITIVE_COUNT, "Rounds between detections.", default=1),
    Option("flight_speed", domains.POSITIVE, "The speed of a drone that is called in.", default="100/9"),
    Option("instant", domains.SWITCH, "Called drones arrive at once.", default=False),
    Option("horizon", domains.SECONDS, "How long a merge or split is expected to last.", "DURATION", default=10),
    replace(ALTITUDES, help="The range of the altitudes.", default=(1, 10)),
    LENS,
    *(replace(power, only_for=None) for power in POWERS),  # the report has the energy, whatever the objective
    RADIO_RANGE,
    FLEET_OBJECTIVE,
    SEED,
)
