import pytest


@pytest.fixture
def say(capsys):
    def printed(text):
        with capsys.disabled():
            print(f"\n{text}")

    return printed
