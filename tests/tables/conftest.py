import pytest

import degrep


@pytest.fixture
def read():
    """`degrep.read` on a table written in the test."""
    return lambda text, **options: degrep.read(text.encode() if isinstance(text, str) else text, **options)


@pytest.fixture
def refusal(read):
    def message(text, **options):
        with pytest.raises(degrep.InputError) as raised:
            read(text, **options)
        return str(raised.value)

    return message
