"""The tables that any network gets: its modules, their connections, and the messages between gates."""

from collections.abc import Iterator

import attrs

from pecnet.kernel import Gate, Module, Simulation, column
from pecnet.kernel.clock import SECOND
from pecnet.kernel.taps import MessageLog, Passage, gate_name, gates_of
from pecnet.trace.storage import Spool
from pecnet.trace.table import Table, leaves, unpacker

MOST_MEMBERS = 2000  # Of a longer list only the first is described, so that a large network pays nothing.


@attrs.frozen
class ModuleRow:
    path: str
    type: str
    compound: bool
    #: The length of its list, or 1.
    members: int


@attrs.frozen
class ConnectionRow:
    #: The compound that made it.
    within: str
    source: str
    source_gate: str
    target: str
    target_gate: str
    two_way: bool
    delay: float = column("s")


def network_tables(sim: Simulation, spool: Spool) -> dict[str, Table]:
    """Call it before the run, which fills ``messages``. A network of one module has none of them."""
    names = {ModuleRow: "modules", ConnectionRow: "connections", Passage: "messages"}
    rows = [*_rows(sim.network)] if len(sim.modules) > 1 else []
    log = sim.network.shared(MessageLog)
    kinds = [ModuleRow, ConnectionRow] * bool(rows) + [Passage] * log.watching
    tables = {kind: (Table(list(leaves(kind)), spool), unpacker(kind)) for kind in kinds}

    def add(row: object) -> None:
        table, unpack = tables[type(row)]
        table.append(unpack(row))

    for row in rows:
        add(row)
    log.listeners.append(add)
    return {names[kind]: table for kind, (table, _) in tables.items()}


def _rows(module: Module) -> Iterator[ModuleRow | ConnectionRow]:
    """What is inside a module. Of a list's members, the first of each type is opened in turn."""
    if module.parent is None:
        yield ModuleRow(module.path, type(module).__name__, module._is_compound, 1)
    parts: list[Module] = []
    for name, slot in module._anatomy.slots.items():
        filled = getattr(module, name)
        members = filled if slot.vector else [filled] * (filled is not None)
        opened = set()
        for part in members if len(members) <= MOST_MEMBERS else members[:1]:
            parts.append(part)
            yield ModuleRow(part.path, type(part).__name__, part._is_compound, len(members))
            if type(part) not in opened:
                opened.add(type(part))
                yield from _rows(part)
    listed, seen = {module, *parts}, set()
    ends = [(gate, gate._inside) for gate in gates_of(module)]
    ends += [(gate, gate._outside) for part in parts for gate in gates_of(part) if (gate.index or 0) < 8 * MOST_MEMBERS]
    for gate, link in ends:
        if link and link[0].owner in listed and link[0] not in seen:
            seen.add(gate)
            yield _connection(module, gate, *link)


def _connection(within: Module, one: Gate, other: Gate, delay: int) -> ConnectionRow:
    def feeds(gate: Gate) -> bool:
        """Whether messages enter the connection at this gate."""
        return bool(gate._declared.receives if gate.owner is within else gate._declared.sends)

    if not feeds(one):
        one, other = other, one
    ends = one.owner.path, gate_name(one), other.owner.path, gate_name(other)
    return ConnectionRow(within.path, *ends, feeds(other), delay / SECOND)
