import pytest

import pecnet


@pytest.fixture
def simulate():
    """Runs a GraphNetwork, checks that every datagram is accounted for, and gives the results and the trace."""

    def simulate(graph, until, settings=None, **options):
        settings = {"sim-time-limit": f"{until}s", **(settings or {})}
        results = pecnet.run(None, network="GraphNetwork", topology=graph, settings=settings, jobs=1, **options)
        total = results.traces[0].results
        fates = ("delivered", "dropped", "lost", "unroutable", "under_way")
        assert total["sent"] == sum(total.get(fate, 0) for fate in fates)
        return results, total

    return simulate
