"""From a live signal to other programs and devices: OSC, MIDI, keys, serial lines and Lab Streaming Layer."""
