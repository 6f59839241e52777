import pytest
from simulated_uno import TOOLS, build_core, build_harness


@pytest.fixture(scope="session")
def core(tmp_path_factory, need_tool):
    """A folder with Arduino's core, compiled, and the player."""
    for tool in TOOLS:
        need_tool(tool)
    folder = tmp_path_factory.mktemp("core")
    build_harness("player", folder)
    build_core(folder)
    return folder
