import os
from functools import cache
from importlib import import_module

import pytest
from hypothesis import settings
from signals import session
from threadpoolctl import threadpool_limits

import emgml
from emgml.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=20)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def one_thread():
    """The tests' matrices are small, and parallel workers already fill the cores."""
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def torch():
    """PyTorch is optional for a developer, but CI must not skip its tests."""
    return import_module("torch") if os.environ.get("CI") == "true" else pytest.importorskip("torch")


@pytest.fixture(scope="session")
def trained(request):
    """The model of `session()` for a classifier's name, trained once."""

    @cache
    def trained(classifier="auto"):
        if classifier == "mlp":
            request.getfixturevalue("torch")
        return emgml.train(session(), classifier)

    return trained


@pytest.fixture
def run(capsys):
    """Runs a command, and gives its exit status, standard output and standard error."""

    def run(*arguments):
        with pytest.raises(SystemExit) as ending:
            main([str(argument) for argument in arguments])
        return (ending.value.code, *capsys.readouterr())

    return run
