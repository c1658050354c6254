import warnings

import pytest

from pecnet import InputError
from pecnet.networks import read_topology


class Reader:
    """Writes a file and reads it as a topology, keeping the notices."""

    def __init__(self, folder):
        self.folder, self.notices = folder, []

    def __call__(self, content, name="site.csv", **options):
        path = self.folder / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        with warnings.catch_warnings(record=True, action="always") as caught:
            deployment = read_topology(path, **options)
        self.notices = [str(warning.message).removeprefix(str(path)) for warning in caught]
        return deployment

    def nodes(self, content, name="site.csv", **options):
        deployment = self(content, name, **options)
        return dict(zip(deployment.names, map(tuple, deployment.positions.tolist()), strict=True))

    def refusal(self, content, name="site.csv", **options):
        """The message, after the file's name that it must start with."""
        with pytest.raises(InputError) as refused:
            self(content, name, **options)
        assert str(refused.value).startswith(str(self.folder / name))
        return str(refused.value).removeprefix(str(self.folder / name)).lstrip(",: ")


@pytest.fixture
def read(tmp_path):
    return Reader(tmp_path)
