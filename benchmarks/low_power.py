"""Prints low-power listening beside its closed forms, for five senders that together fill 0.5 % of the time."""

import statistics

import pecnet
from pecnet.modules.energy.store import Term

SENDERS, PACKETS, LOAD = 5, 10_000, 0.005
TX, RX, SLEEP = 57.42e-3, 62e-3, 66e-6  # W
CHECK, FRAME, GAP = 1194e-6, 1792e-6, 864e-6  # s


def closed_form(wake_up, interval, rate):
    """A sender's watts, and the delay."""
    idle = CHECK * RX / interval + SLEEP
    if wake_up == "strobes":
        strobing = (FRAME * TX + GAP * RX) / (FRAME + GAP)
        return idle + rate * (strobing * interval / 2 + TX * FRAME), interval / 2 + FRAME
    return idle + rate * (TX * (interval + FRAME) + (SENDERS - 1) * RX * (interval / 2 + FRAME)), interval + FRAME


def simulated(wake_up, interval, rate, repetition):
    settings = {
        "**.mac.typename": "LowPowerListening",
        "**.wake_up": wake_up,
        "**.check_interval": interval,
        "**.app.interval": 1 / rate,
        "**.initial_energy": "1000kJ",
    }
    seconds = PACKETS / (SENDERS * rate)
    simulation = pecnet.build("star", nodes=SENDERS, repetition=repetition, settings=settings)
    simulation.run(seconds)
    ledgers = [node.battery.ledger() for node in simulation.network.node]
    joules = statistics.fmean(each[Term.COMMUNICATION] + each[Term.LISTENING] for each in ledgers)
    return joules / seconds, simulation.results["mean_delay"]


if __name__ == "__main__":
    print("wake_up,interval_ms,closed_form_uW,pecnet_uW,power_error_%,closed_form_ms,pecnet_ms,delay_error_%")
    for wake_up in ("strobes", "preamble"):
        for repetition, interval in enumerate((0.05, 0.125, 0.25, 0.5, 1.0)):
            case = wake_up, interval, LOAD / (SENDERS * interval)
            measures = zip((1e6, 1e3), closed_form(*case), simulated(*case, repetition), strict=True)
            cells = [f"{unit * a:.1f},{unit * b:.1f},{100 * (b / a - 1):.1f}" for unit, a, b in measures]
            print(wake_up, f"{1e3 * interval:g}", *cells, sep=",")
