import pytest

import pecnet
from pecnet.coverage.field import Field
from pecnet.deployment import Deployment


@pytest.fixture
def simulate():
    """Runs sensors at the given positions, with the event log on, and returns the trace."""

    def simulate(positions, field=(12, 6), periods=1, protocol="PeCO", energy=600, **settings):
        deployment = Deployment.from_positions(positions, Field(0, 0, *field))
        settings = {f"**.{key}" if "." not in key else key: value for key, value in settings.items()}
        defaults = {"**.battery.initial_energy": energy, "*.monitor.stop_coverage": 0, "**.record_events": True}
        settings |= {key: value for key, value in defaults.items() if key not in settings}
        (trace,) = pecnet.run(None, protocol=protocol, topology=deployment, periods=periods, settings=settings)
        return trace

    return simulate


@pytest.fixture
def small():
    """Runs the paper's density on a quarter of its field, and returns the trace."""

    def small(protocol="PeCO", periods=None, seed=0, nodes=50, **settings):
        settings = {f"**.{key}" if "." not in key else key: value for key, value in settings.items()}
        settings |= {"*.topology.width": 25, "*.topology.height": 12.5}
        (trace,) = pecnet.run("peco", protocol=protocol, nodes=nodes, periods=periods, seed=seed, settings=settings)
        return trace

    return small
