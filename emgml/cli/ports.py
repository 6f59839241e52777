"""emgml ports"""

import json

from emgml.cli import options
from emgml.cli.console import say, tell


def ports(as_json: options.Json = False) -> None:
    """List the serial ports.

    USB ports come first. None is opened, since that restarts an Arduino.
    """
    from serial.tools.list_ports import comports

    found = sorted(sorted(comports()), key=lambda port: port.vid is None)
    for port in found:
        usb = None if port.vid is None else f"{port.vid:04x}:{port.pid:04x}"
        description = "" if port.description == "n/a" else port.description
        if as_json:
            print(json.dumps({"port": port.device, "description": description, "usb": usb}))
        else:
            say(f"{port.device:20}  {description}{f'  (USB {usb})' if usb else ''}".rstrip())
    if not any(port.vid is not None for port in found):
        tell(
            "No USB serial port was found. Plug the board in with a cable that carries data; a clone may need a driver."
        )
