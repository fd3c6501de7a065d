import pytest

from exactdisk import read_instance


@pytest.fixture
def read(tmp_path):
    """Save some content, and read it."""

    def call(content, name="data.csv", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_instance(tmp_path / name, **options)

    return call
