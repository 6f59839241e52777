import json

from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo


def test_usb_ports_come_first(run, monkeypatch):
    built_in, board = ListPortInfo("COM1", True), ListPortInfo("COM7", True)
    board.vid, board.pid, board.description = 0x2341, 0x43, "Uno\x1b[2J"
    monkeypatch.setattr(list_ports, "comports", lambda: [built_in, board])
    status, out, _ = run("ports")
    assert (status, out.split()) == (0, ["COM7", r"Uno\x1b[2J", "(USB", "2341:0043)", "COM1"])
    assert [json.loads(line)["usb"] for line in run("ports", "--json")[1].splitlines()] == ["2341:0043", None]


def test_no_ports_gets_advice(run, monkeypatch):
    monkeypatch.setattr(list_ports, "comports", list)
    assert "cable that carries data" in run("ports")[2]
