import pytest

from fora import logs


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "log.csv"
        if hasattr(content, "save"):
            content.save(path)
        else:
            path.write_bytes(content.encode("utf-8") if isinstance(content, str) else content)
        return logs.read(path, **options)

    return read
