"""Builds the tree of modules from declarations and settings, and checks it."""

import functools
import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import attrs
import numpy as np

from pecnet import limits
from pecnet.errors import InputError, suggestion
from pecnet.kernel.attributes import reserve_attributes
from pecnet.kernel.declarations import SlotDeclaration, UsesDeclaration
from pecnet.kernel.effects import Effects
from pecnet.kernel.module import Compound, Module, Submodules
from pecnet.kernel.parameters import REQUIRED, Parameter, UnfitValue, Volatile, show
from pecnet.kernel.registry import find_type
from pecnet.kernel.settings import Setting
from pecnet.kernel.signals import Signal
from pecnet.kernel.taps import gates_of, watch_gates
from pecnet.kernel.wiring import Gate, GateVector
from pecnet.values.expressions import Expression

if TYPE_CHECKING:
    from pecnet.kernel.simulation import Simulation

Values = Mapping[str, object]


class _Choice(NamedTuple):
    path: str
    values: Values
    setting: Setting | None
    kind: type[Module] | None


class Builder:
    def __init__(self, simulation: "Simulation", locate: Callable[[Path], Path]) -> None:
        self._simulation = simulation
        self._locate = locate
        self._find = simulation.settings.find
        self._types: dict[tuple[str, Path], type[Module]] = {}
        self._constants: dict[tuple[Parameter, int], object] = {}  # by the id of the setting, which its module keeps
        self._checked: set[type] = set()
        self._depth = 0
        self._effects = Effects()

    def type_of(self, setting: Setting) -> type[Module]:
        name = setting.value
        if isinstance(name, Expression):
            name = name.text if name.random else name.evaluate(np.random.default_rng)  # a constant draws nothing
        if isinstance(name, type) and issubclass(name, Module):
            return name
        if not isinstance(name, str):
            raise InputError(f"expected the name of a module type, not {show(name)}")
        key = (name, setting.base)
        if key not in self._types:
            self._types[key] = find_type(name, lambda file: self._input_file(file, setting.base))
        return self._types[key]

    def create(
        self,
        kind: type[Module],
        parent: Compound | None,
        path: str,
        index: int,
        values: Values,
        defaults: Mapping[str, Setting] | None = None,
    ) -> Module:
        anatomy = kind._anatomy
        if first := kind not in self._checked:
            _check_class(kind)
            self._checked.add(kind)
        for key in values:
            head = key.partition(".")[0].partition("[")[0]
            if not (key in anatomy.parameters or key == "typename" or head in anatomy.slots):
                hint = suggestion(key, [*anatomy.parameters, *anatomy.slots])
                raise InputError(f"{path} ({kind.__name__}) has no parameter {key}{hint}")
        module = kind(self._simulation, parent, path, index)
        for name, parameter in anatomy.parameters.items():
            setting = self._setting(path, name, values) or (defaults.get(name) if defaults else None)
            setattr(module, name, self._value(module, name, parameter, setting))
        for name, gate in anatomy.gates.items():
            setattr(module, name, (GateVector if gate.vector else Gate)(module, name, gate))
        for name, signal in anatomy.signals.items():
            setattr(module, name, Signal(signal))
        if first:
            reserve_attributes(module)
        if isinstance(module, Compound):
            self._depth += 1
            limits.MODULE_DEPTH.check(self._depth, kind.__name__)
            self._fill_slots(module, values)
            module.wire()
            self._depth -= 1
        self._simulation.modules.append(module)
        return module

    def check(self) -> None:
        """Resolve references and gate paths, then let each module check itself."""
        for module in self._simulation.modules:
            for name, used in module._anatomy.uses.items():
                setattr(module, name, _nearest(module, name, used))
            for gate in gates_of(module):
                gate._resolve()
        watch_gates(self._simulation)
        for module in self._simulation.modules:
            module.setup()
        self._effects.warn()

    def _fill_slots(self, parent: Compound, values: Values) -> None:
        slots = parent._anatomy.slots
        # All types are chosen before any module is made, since one may bring defaults for the others.
        choices = {
            name: self._choose(parent, name, slot, values, {}) for name, slot in slots.items() if not slot.vector
        }
        defaults: dict[str, dict[str, Setting]] = {}
        for choice in choices.values():
            if choice.kind is not None and choice.kind.sibling_defaults:
                for sibling, name, setting in _defaults_of(cast(Any, choice.kind)):
                    defaults.setdefault(sibling, {}).setdefault(name, setting)
        for name, slot in slots.items():
            if slot.vector:
                setattr(parent, name, Submodules(functools.partial(self._add, parent, name, slot, values)))
                continue
            choice, own = choices[name], defaults.get(name)
            if own and choice.setting is None and "typename" in own:
                choice = choice._replace(kind=self._kind(choice.path, slot, own["typename"]))
            setattr(parent, name, self._make(parent, choice, 0, own))

    def _add(
        self, parent: Compound, name: str, slot: SlotDeclaration, inherited: Values, index: int, own: Values
    ) -> Any:
        return self._make(parent, self._choose(parent, f"{name}[{index}]", slot, inherited, own), index, None)

    def _choose(self, parent: Compound, name: str, slot: SlotDeclaration, inherited: Values, own: Values) -> _Choice:
        path, prefix = f"{parent.path}.{name}", name + "."
        values = {**own, **{key[len(prefix) :]: value for key, value in inherited.items() if key.startswith(prefix)}}
        setting = self._setting(path, "typename", values)
        return _Choice(path, values, setting, self._kind(path, slot, setting))

    def _kind(self, path: str, slot: SlotDeclaration, setting: Setting | None) -> type[Module] | None:
        if slot.optional and (slot.default is None if setting is None else _names_nothing(setting)):
            return None
        try:
            kind = self.type_of(setting or _default_type(slot))
            if not issubclass(kind, slot.interface):
                raise InputError(f"{kind.__name__} is not a kind of {slot.interface.__name__}")
            if inspect.isabstract(kind):
                missing = ", ".join(sorted(getattr(kind, "__abstractmethods__", ())))
                raise InputError(f"{kind.__name__} does not define {missing}")
        except InputError as error:
            source = f"{setting.where}: " if setting and setting.where else ""
            raise InputError(f"{source}{path}.typename: {error}") from error
        return kind

    def _make(self, parent: Compound, choice: _Choice, index: int, defaults: Mapping[str, Setting] | None) -> Any:
        if choice.kind is None:
            return None
        module = self.create(choice.kind, parent, choice.path, index, choice.values, defaults)
        if choice.setting is not None:
            module._settings["typename"] = choice.setting
        return module

    def _setting(self, path: str, name: str, values: Values) -> Setting | None:
        setting = self._find(path, name)
        overruled = name in values and not (setting and setting.overriding)
        if setting and setting.where:
            (self._effects.overruled if overruled else self._effects.taken)[setting.where].append(path)
        return Setting(values[name], where="") if overruled else setting

    def _value(self, module: Module, name: str, parameter: Parameter, setting: Setting | None) -> object:
        if setting is not None:
            module._settings[name] = setting
        key = (parameter, id(setting))
        if key in self._constants:
            return self._constants[key]
        if setting is None and parameter.default is REQUIRED:
            module.reject(name, "needs a value")
        try:
            given = parameter.default_read if setting is None else parameter.read(setting.value)
            if parameter.volatile:
                value: object = _volatile(module, name, parameter, given)
            else:
                value = parameter.convert(given, lambda: module.rng(name), module.path)
        except InputError as error:
            where = setting.where if setting else ""
            unfit = UnfitValue(f"{where and where + ': '}{module.path}.{name}: {error}")
            unfit.where, unfit.takes_list = where, parameter.takes_list
            raise unfit from None
        if isinstance(value, Path):
            value = self._input_file(value, setting.base if setting else Path())
        if (setting is None or setting.where) and not parameter.varies(given):
            self._constants[key] = value
        return value

    def _input_file(self, file: Path, base: Path) -> Path:
        file = base / file.expanduser()
        self._simulation.input_files.add(file)
        return self._locate(file)


def _volatile(module: Module, name: str, parameter: Parameter, given: object) -> Volatile[object]:
    # A trial finds a wrong type or unit before the run. It has a stream of its own, and no bounds to miss by chance.
    drawn = isinstance(given, Expression) and given.draws
    value = (_unbounded(parameter) if drawn else parameter).convert(given, _trial_stream, module.path)
    if not drawn:
        return Volatile(lambda: value)
    rng = functools.cache(lambda: module.rng(name))

    def draw() -> object:
        try:
            return parameter.convert(given, rng, module.path)
        except InputError as error:
            module.reject(name, f"{error}, which {given} gave")

    return Volatile(draw, random=True)


@functools.lru_cache(maxsize=256)
def _unbounded(parameter: Parameter) -> Parameter:
    return attrs.evolve(parameter, min=None, max=None, above=None)


def _trial_stream() -> np.random.Generator:
    return np.random.default_rng(0)


@functools.lru_cache(maxsize=64)
def _defaults_of(kind: type[Module]) -> list[tuple[str, str, Setting]]:
    """The slot, the parameter and the setting of each. All modules share one setting, as they do a file's line."""
    return [(*key.partition(".")[::2], Setting(value, where="")) for key, value in kind.sibling_defaults.items()]


def _default_type(slot: SlotDeclaration) -> Setting:
    return Setting(slot.default or slot.interface, where="")


def _names_nothing(setting: Setting) -> bool:
    name = setting.value.text.strip('"') if isinstance(setting.value, Expression) else setting.value
    return name is None or name in ("", "none")


def _nearest(module: Module, name: str, used: UsesDeclaration) -> object:
    around, interface = module.parent, used.interface
    while around is not None:
        found = getattr(around, name, None)
        if found is not module and isinstance(found, interface):
            return found
        around = around.parent
    if used.optional:
        return None
    raise InputError(f"{module.path} uses `{name}`, a {interface.__name__}, but no compound around it has one")


def _check_class(kind: type[Module]) -> None:
    anatomy = kind._anatomy
    if anatomy.slots and not issubclass(kind, Compound):
        raise InputError(f"{kind.__name__} has slots, so it must be a Compound")
    for message, gate in anatomy.handlers:
        if kind._is_compound:
            raise InputError(f"{kind.__name__} is a Compound: only its submodules can handle {message.__name__}")
        carried = [each for name, g in anatomy.gates.items() if gate in (name, None) for each in g.receives]
        if not any(issubclass(message, each) or issubclass(each, message) for each in carried):
            which = "none of its gates carries" if gate is None else f"it has no gate `{gate}` that carries"
            raise InputError(f"{kind.__name__} handles {message.__name__}, but {which} that type")
