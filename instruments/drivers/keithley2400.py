"""Keithley 2400 series and 6430, in SCPI."""

from collections.abc import Sequence

from ..limits import Limits, decades
from ..settings import Settings
from .base import Driver, Sample, Setup
from .replies import has_bits, numbers

COMPLIANCE = 1 << 3 | 1 << 16  # at the limit, or at the end of a fixed range

_LOW_VOLTAGE = Limits(
    corners=((21, 1.05),), voltage_ranges_V=(0.2, 2, 20), current_ranges_A=decades(1e-6, 1)
)
_100_WATT = Limits(
    corners=((21, 3.15), (105, 1.05)),
    voltage_ranges_V=(0.2, 2, 20, 100),
    current_ranges_A=(*decades(1e-5, 1), 3),
    least_compliance_A=1e-8,
)
_MODELS = {
    "2400": Limits(
        corners=((21, 1.05), (210, 0.105)),
        voltage_ranges_V=(0.2, 2, 20, 200),
        current_ranges_A=decades(1e-6, 1),
    ),
    "2400-LV": _LOW_VOLTAGE,
    "2401": _LOW_VOLTAGE,
    "2410": Limits(
        corners=((21, 1.05), (1100, 0.021)),
        voltage_ranges_V=(0.2, 2, 20, 1000),
        current_ranges_A=(*decades(1e-6, 1e-3), 0.02, 0.1, 1),
    ),
    "2420": Limits(
        corners=((21, 3.15), (63, 1.05)),
        voltage_ranges_V=(0.2, 2, 20, 60),
        current_ranges_A=(*decades(1e-5, 1), 3),
        least_compliance_A=1e-8,
    ),
    "2425": _100_WATT,
    "2430": _100_WATT,
    "2440": Limits(
        corners=((10.5, 5.25), (42, 1.05)),
        voltage_ranges_V=(0.2, 2, 10, 40),
        current_ranges_A=(*decades(1e-5, 1), 5),
        least_compliance_A=1e-8,
    ),
    "6430": Limits(
        corners=((210, 0.105),),
        voltage_ranges_V=(0.2, 2, 20, 200),
        current_ranges_A=decades(1e-12, 0.1),
        least_compliance_A=1e-15,
        has_rear_terminals=False,
    ),
}


class Keithley2400(Driver):
    """Reads with `:READ?` alone: `:MEAS?` and `:CONF` would put the limit back to 105 µA."""

    NAME = "Keithley 2400 series and 6430"
    MAKERS = ("Keithley",)
    MODELS = _MODELS

    def voltage_setup(self, settings: Settings, delay_s: float) -> Setup:
        fixed_range = settings.current_range_A
        commands = [
            *self._common(settings),
            ":SOUR:FUNC VOLT;:SOUR:VOLT:MODE FIX",
            # A fixed source range, since a range change can overshoot by 100 mV.
            f":SOUR:VOLT:RANG {self.limits.voltage_range(settings.reach_V):g}",
            f":SENS:CURR:PROT {settings.compliance_A:.7g}",
            f":SENS:CURR:RANG {self.limits.current_range(fixed_range):g}"
            if fixed_range
            else ":SENS:CURR:RANG:AUTO ON",
            f":SOUR:DEL {delay_s:.6f}",
        ]
        expected = {
            ":SENS:CURR:PROT?": settings.compliance_A,
            ":SENS:CURR:NPLC?": round(settings.nplc, 2),
            ":SYST:RSEN?": settings.four_wire,
        }
        return Setup(commands, expected)

    def voc_setup(self, settings: Settings) -> Setup:
        commands = [
            *self._common(settings),
            ":SOUR:FUNC CURR;:SOUR:CURR:MODE FIX;:SOUR:CURR:RANG MIN;:SOUR:CURR 0",
            f":SENS:VOLT:PROT {settings.reach_V:.7g}",
            # Never autorange: a range below Voc would draw a large current from the cell.
            f":SENS:VOLT:RANG {self.limits.voltage_range(settings.reach_V):g}",
            ":SOUR:DEL 0.1",
        ]
        return Setup(commands, {":SENS:VOLT:PROT?": settings.reach_V, ":SOUR:CURR?": 0})

    def _common(self, settings: Settings) -> list[str]:
        return [
            "*RST;:OUTP:SMOD HIMP",  # one message, since a reset alone connects the cell to 0 V
            *([":ROUT:TERM REAR"] if settings.terminals == "rear" else []),
            f":SYST:RSEN {settings.four_wire:d}",
            ':SENS:FUNC:CONC ON;:SENS:FUNC "VOLT","CURR"',
            f":SENS:CURR:NPLC {settings.nplc:.2f}",
            ":FORM:ELEM VOLT,CURR,STAT",
        ]

    def level_command(self, volts: float) -> str:
        return f":SOUR:VOLT {volts:.7f}"

    def reading_query(self) -> str:
        return ":READ?"

    def parse_reading(self, reply: str) -> Sample:
        voltage, current, status = numbers(reply, 3)
        return Sample(voltage, current, has_bits(status, COMPLIANCE))

    def off_commands(self) -> Sequence[str]:
        return ":ABOR", ":OUTP:SMOD HIMP", ":OUTP OFF"
