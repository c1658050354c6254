"""Finding the lines that the values from a compound left with no effect."""

import re
from collections import Counter, defaultdict

from pecnet.errors import warn


class Effects:
    """For each line, by where it stands, the modules that took its value and those that had their own."""

    def __init__(self) -> None:
        self.taken: dict[str, list[str]] = defaultdict(list)
        self.overruled: dict[str, list[str]] = defaultdict(list)

    def warn(self) -> None:
        for where, paths in self.overruled.items():
            taken = self.taken[where]
            whole, count = Counter(path.partition("[")[0] for path in paths).most_common(1)[0]
            # A wide pattern may match a few other modules in passing, as **.initial_energy does the topology.
            # One around the list does count, since it may have made their values from its own.
            if len(taken) > count or any(f"{whole}.".startswith(path.partition("[")[0] + ".") for path in taken):
                continue
            modules = re.sub(r"\[\d+]", "[*]", next(path for path in paths if path.startswith(whole)))
            cause = f"this line has no effect on {modules}: each has its own value, from a topology's file say"
            warn(f"{where}: {cause}; --set would override them")
