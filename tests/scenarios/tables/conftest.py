import pytest

from vertisync.api.build import build

PORTS = "id,lat,lon\n1,47.2,3.1\n2,47.29,3.12\n3,47.23,3.23\n"


@pytest.fixture
def built(tmp_path):
    """Builds from the contents of files, or from paths. Keywords with a dot for `__` are overrides."""

    def path_of(content, name):
        if not isinstance(content, str | bytes):
            return content
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    def from_contents(requests=None, ports=PORTS, **overrides):
        keys = {key.replace("__", "."): value for key, value in overrides.items()}
        tables = path_of(ports, "ports"), path_of(requests, "trips")
        return build(*tables, out=tmp_path / "city.toml", overrides=keys, overwrite=True)

    return from_contents
