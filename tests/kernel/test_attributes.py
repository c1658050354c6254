from pecnet import Module, Simulation, param


class Late(Module):
    level: int = param(3)
    shared_default = "class"

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.early = "kept"

    @property
    def guarded(self):
        raise AssertionError("a property was read")

    @guarded.setter
    def guarded(self, value):
        raise AssertionError("a property was set")

    def never_called(self):
        self.level = self.shared_default = self.early = self.guarded = self.absent = 0


def test_reserving_attributes_leaves_no_trace():
    module = Simulation(Late).network
    assert (module.level, module.shared_default, module.early) == (3, "class", "kept")
    assert not hasattr(module, "absent")
