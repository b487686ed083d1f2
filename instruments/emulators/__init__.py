"""Virtual instruments that speak the real protocols, with a simulated rig behind them.

They are written from the protocols and share no tables with the drivers that they test.
"""

from .instrument import Emulator
from .keithley2400 import Keithley2400Emulator
from .server import Server

EMULATORS: dict[str, type[Emulator]] = {"k2400": Keithley2400Emulator}

__all__ = ["EMULATORS", "Emulator", "Server"]
