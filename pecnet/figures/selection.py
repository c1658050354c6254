"""The runs that a figure shows, and their division into panels and series."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

import attrs
from matplotlib import colormaps
from matplotlib.colors import to_hex

from pecnet.analysis.grouping import Group
from pecnet.analysis.naming import distinct, in_words, named
from pecnet.analysis.quantities import QUANTITY, natural_order, numbers
from pecnet.analysis.results import Results
from pecnet.errors import InputError, PecnetWarning
from pecnet.figures import style
from pecnet.trace import Trace

T = TypeVar("T")

_OF_A_RUN = ("repetition", "seed")
_MOST_SERIES = 40
_MOST_PANELS = 24


@attrs.frozen
class Series:
    label: str
    look: style.Look
    #: By the value of the variable along the x axis or across the panels, "" if there is none.
    groups: Mapping[str, Group]


@attrs.frozen
class Split:
    """Groups laid out by one variable, ``x``. Whatever else tells them apart makes the series."""

    x: str | None
    values: Sequence[str]
    series: Sequence[Series]
    #: What all the groups share.
    heading: str
    notes: Sequence[str]

    def title(self, value: str) -> str:
        return in_words({self.x: value}) if self.x else ""

    @property
    def groups(self) -> list[Group]:
        return [group for series in self.series for group in series.groups.values()]


class Selection:
    """The groups that meet ``where``. Each has the variables ``protocol`` and ``nodes``, swept or not."""

    def __init__(self, results: Results, where: Mapping[str, object]) -> None:
        self.groups = named(results.groups())
        for name, wanted in where.items():
            values = wanted if isinstance(wanted, Iterable) and not isinstance(wanted, str) else [wanted]
            self._keep(name, [str(value).lower() if isinstance(value, bool) else str(value) for value in values])

    @property
    def traces(self) -> list[Trace]:
        return [trace for group in self.groups for trace in group.traces]

    def narrow(self, keep: Callable[[Group], bool], cause: str) -> None:
        """Leave out the other groups, with a warning."""
        kept = list(filter(keep, self.groups))
        if lost := len(self.traces) - sum(len(group.traces) for group in kept):
            warnings.warn(f"left out {lost} of {len(self.traces)} runs, which {cause}", PecnetWarning, stacklevel=3)
        self.groups = kept

    def require(self, fits: Callable[[Trace], bool], cause: str, advice: str) -> None:
        """Leave out the groups that do not fit. If none does, that is an InputError."""
        if not any(fits(group.traces[0]) for group in self.groups):
            raise InputError(f"{self.traces[0]}: these runs {cause}; {advice}")
        self.narrow(lambda group: fits(group.traces[0]), cause)

    def read(self, reader: Callable[[Trace], T]) -> dict[Trace, T]:
        """What ``reader`` makes of each trace. One that it cannot read is named in a warning, and leaves its group."""
        found = dict(Results(self.traces).each(reader))
        self.groups = _with_traces(self.groups, lambda _, trace: trace in found)
        return found

    def varying(self, given: Sequence[str] = ()) -> list[str]:
        """The variables that tell the groups apart, but for those that follow from ``given`` or from one another."""
        chosen = list(given)
        for name in self._names():
            # Two protocols never share a line, whatever the x axis.
            protocols = name == "protocol" and name not in given and self._classes([name]) > 1
            if protocols or self._classes([*chosen, name]) > self._classes(chosen):
                chosen.append(name)
        return chosen[len(given) :]

    def values(self, name: str) -> list[str]:
        found = list(dict.fromkeys(group.variables[name] for group in self.groups if name in group.variables))
        if scale := numbers(found):
            return sorted(found, key=scale[0].__getitem__)
        return sorted(found, key=_order)

    def along(self, x: str | None) -> Split:
        """For an x axis: by default the network's size, or else the numeric variable with most values."""
        return self._split(x or self._likeliest(self.varying()))

    def across(self, x: str | None) -> Split:
        """For panels. By default there are some only if that leaves groups to compare within a panel."""
        names = [name for name in self.varying() if self._classes([name]) < len(self.groups)]
        split = self._split(x or (self._likeliest(names) if len(names) > 1 else None))
        if len(split.values) > _MOST_PANELS:
            raise InputError(f"{len(split.values)} values of {split.x} are too many panels; choose some with --where")
        return split

    def together(self) -> Split:
        """A series for each group."""
        return self._split(None)

    def examples(self, most: int) -> list[tuple[Trace, str]]:
        """The first run of each of the first groups, with a title."""
        names = self.varying()
        groups = sorted(self.groups, key=lambda group: [_order(group.variables.get(name, "")) for name in names])
        found = []
        for group in groups[: most if len(groups) <= most else 1]:
            trace = group.traces[0]
            repetition = trace.attrs["repetition"]
            shown = {"repetition": str(repetition)} if repetition or len(group.traces) > 1 else {}
            found.append((trace, in_words({**distinct(group.variables), **shown})))
        if len(groups) > most:
            cause = f"of {len(groups)} groups, only this is drawn: {found[0][1]}; choose with --where {names[0]}=..."
            warnings.warn(cause, PecnetWarning, stacklevel=2)
        return found

    def _keep(self, name: str, wanted: Sequence[str]) -> None:
        def value(group: Group, trace: Trace) -> str | None:
            return group.variables.get(name, str(trace.attrs[name]) if name in _OF_A_RUN else None)

        self._check(name, "--where", _OF_A_RUN)
        present = {text for group in self.groups for trace in group.traces if (text := value(group, trace)) is not None}
        for text in wanted:
            if not any(_same(text, other) for other in present):
                raise InputError(f"no run has {name}={text}; there are: {listed(sorted(present, key=_order))}")
        if not wanted:
            raise InputError(f"where needs at least one value of {name}")
        matching = {other for other in present if any(_same(text, other) for text in wanted)}
        self.groups = _with_traces(self.groups, lambda group, trace: value(group, trace) in matching)

    def _check(self, name: str, option: str, others: Sequence[str] = ()) -> None:
        if name not in (known := [*self._names(), *others]):
            raise InputError(f"{option}: the runs have no variable {name!r}; they have: {listed(known)}")

    def _names(self) -> list[str]:
        names = dict.fromkeys(name for group in self.groups for name in group.variables)
        return sorted(names, key=lambda name: name != "protocol")

    def _classes(self, names: Sequence[str]) -> int:
        return len({tuple(map(group.variables.get, names)) for group in self.groups})

    def _likeliest(self, names: Sequence[str]) -> str | None:
        def rank(name: str) -> tuple[bool, bool, bool, int]:
            values = self.values(name)
            everywhere = all(name in group.variables for group in self.groups)
            return everywhere, name == "nodes", numbers(values) is not None, len(values) * (name != "protocol")

        return max(names, key=rank, default=None)

    def _split(self, x: str | None) -> Split:
        if x:
            self._check(x, "--x")
            self.narrow(lambda group: x in group.variables, f"have no variable {x}")
        names = self.varying([x] if x else [])
        members: dict[tuple[str, ...], dict[str, Group]] = defaultdict(dict)
        for group in self.groups:
            members[tuple(group.variables.get(name, "") for name in names)][group.variables[x] if x else ""] = group
        if len(members) > _MOST_SERIES:
            raise InputError(f"{len(members)} series are too many for a figure; choose with --where {names[-1]}=...")
        ranks = [{value: rank for rank, value in enumerate(["", *self.values(name)])} for name in names]
        keys = sorted(members, key=lambda key: [rank[value] for rank, value in zip(ranks, key, strict=True)])
        labels = [in_words(dict(zip(names, key, strict=True))) or "the others" * bool(names) for key in keys]
        first = distinct(self.groups[0].variables)
        shared = {name: first[name] for name in self._names() if name in first and self._classes([name]) == 1}
        looks = list(style.looks(labels if names else [shared.get("protocol", "")]).values())
        if len(names) == 1 and len(keys) > 4 and numbers([key[0] for key in keys]):
            ramp = [to_hex(colormaps["viridis"](0.88 * rank / (len(keys) - 1))) for rank in range(len(keys))]
            looks = [attrs.evolve(look, colour=colour) for look, colour in zip(looks, ramp, strict=True)]
        tied = [name for name in first if name not in (x, *names, *shared) and first[name] != first.get(x or "")]
        tied = [name for name in tied if x and self._classes([x, name]) == self._classes([x])]
        return Split(
            x,
            self.values(x) if x else [""],
            [Series(label, look, members[key]) for label, look, key in zip(labels, looks, keys, strict=True)],
            in_words({name: text for name, text in shared.items() if name != x}),
            [f"Varying with {x}: {', '.join(tied)}."] if tied else [],
        )


def listed(names: Iterable[Any]) -> str:
    names = list(names)
    return ", ".join(map(str, names[:40])) + ", ..." * (len(names) > 40) or "none"


def _same(one: str, other: str) -> bool:
    a, b = QUANTITY.fullmatch(one), QUANTITY.fullmatch(other)
    if a and b and not (a[1].isdecimal() and b[1].isdecimal()):  # Seeds are too long for a float.
        return (float(a[1]), a[2]) == (float(b[1]), b[2])
    return one == other


def _order(text: str) -> tuple[int, list[Any]]:
    return (*style.PROTOCOLS, text).index(text), natural_order(text)


def _with_traces(groups: Iterable[Group], keep: Callable[[Group, Trace], bool]) -> list[Group]:
    kept = (attrs.evolve(group, traces=tuple(t for t in group.traces if keep(group, t))) for group in groups)
    return [group for group in kept if group.traces]
