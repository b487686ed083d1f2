"""A bench: a source-measure unit with its shutter, its ceilings and its defaults."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from ..analysis import Note
from ..analysis.conditions import STANDARD_IRRADIANCE_W_M2, ZERO_CELSIUS_K, Kind
from ..analysis.display import quantity
from ..instruments import LimitError, Settings, SourceMeasureUnit, connect
from ..instruments.shutters import Shutter, TtlShutter
from ..instruments.simulated import Clock, Rig, SimulatedSmu
from ..instruments.smu import close_after
from ..instruments.transport import Traffic
from .config import BenchConfig, Config, ConfigError, config_path, load_config
from .plan import Plan, PlanError
from .readers import ReadOptions
from .simulation import simulated_cell


@dataclass
class Bench:
    smu: SourceMeasureUnit
    shutter: Shutter | None = None
    defaults: Mapping[str, Any] = field(default_factory=dict)
    """For the fields that a plan leaves as `None`."""
    ceilings: Sequence[BenchConfig] = ()
    notices: Sequence[str] = ()
    """What the operator should know about the state the instrument was found in."""
    notes: Sequence[Note] = ()
    """Passed on to every result."""

    def complete(self, plan: Plan) -> Plan:
        """The plan with its gaps filled, or `PlanError` unless this bench can run exactly that."""
        gaps = {name: value for name, value in self.defaults.items() if getattr(plan, name) is None}
        plan = replace(plan, **gaps)
        settings, limits = plan.settings(), self.smu.limits
        for ceiling in self.ceilings:
            _check_ceiling(settings, ceiling)
        try:
            limits.check(settings)
        except LimitError as error:
            raise PlanError(str(error)) from error
        resolution = limits.resolution_V(settings.reach_V)
        if plan.step_size_V < resolution * (1 - 1e-9):
            raise PlanError(
                f"A step of {quantity(plan.step_size_V, 'V')} is finer than the source's "
                f"resolution of {quantity(resolution, 'V')} at {settings.reach_V:g} V."
            )
        return plan

    def illuminate(self, plan: Plan, kind: Kind) -> None:
        """With no shutter, the plan's `light` is the operator's word."""
        if self.shutter:
            self.shutter.set_open(kind == "lit")

    def rest(self) -> None:
        """Keep the light off the cell between runs."""
        if self.shutter:
            self.shutter.set_open(False)

    def close(self) -> None:
        self.smu.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        close_after(self.smu, error)


@dataclass(kw_only=True)
class SimulatedBench(Bench):
    """Its stage and lamp follow the plan, so the conditions on record are the true ones."""

    rig: Rig

    def complete(self, plan: Plan) -> Plan:
        plan = super().complete(plan)
        if self.shutter is None and plan.light != self.defaults["light"]:
            light = self.defaults["light"]
            raise PlanError(f"This recording is of a {light} cell. Set the light to {light}.")
        return plan

    def illuminate(self, plan: Plan, kind: Kind) -> None:
        super().illuminate(plan, kind)
        if plan.temperature_C is not None:
            self.rig.temperature_K = plan.temperature_C + ZERO_CELSIUS_K
        if plan.irradiance_W_m2 is not None:
            self.rig.suns = plan.irradiance_W_m2 / STANDARD_IRRADIANCE_W_M2

    def rest(self) -> None:
        """No cell needs shade here, and `smu.measure_voc` should find the lamp on."""
        self.rig.set_open(True)


def open_bench(
    instrument: str | None = None,
    *,
    channel: int | None = None,
    baud_rate: int | None = None,
    seed: int | None = None,
    paced: bool = False,
    reading: ReadOptions | None = None,
    on_traffic: Traffic | None = None,
) -> Bench:
    """Connect to a VISA resource, a configured name, `sim`, `sim:PRESET` or `sim:FILE`.

    With no name, the configured instrument is used, or else the simulated one. `seed` fixes the
    simulated noise, and `paced` makes a simulated sweep take as long as a real one. `reading` says
    how to read a file that is played back.
    """
    config = load_config()
    chosen, ceilings = _look_up(config, instrument or config.instrument, channel)
    defaults = chosen.plan_defaults()
    scheme, _, cell_name = chosen.resource.partition(":")
    if scheme == "sim":
        if chosen.channel != 1:
            raise LimitError("The simulated bench has one channel.")
        cell = simulated_cell(cell_name, seed, reading)
        smu = SimulatedSmu(cell.rig, cell.name, Clock(paced=paced))
        return SimulatedBench(
            smu, cell.shutter, cell.defaults | defaults, ceilings, notes=cell.notes, rig=cell.rig
        )

    driver = connect(
        chosen.resource,
        channel=chosen.channel,
        baud_rate=baud_rate or chosen.baud_rate,
        on_traffic=on_traffic,
    )
    shutter = None
    if chosen.shutter_line is not None:
        try:
            opens_high = chosen.shutter_opens_on == "high"
            shutter = TtlShutter(driver, chosen.shutter_line, opens_high, chosen.shutter_delay_s)
        except BaseException:
            driver.close()
            raise
    found_live = "The instrument's output was on when we connected. It is now off."
    return Bench(driver, shutter, defaults, ceilings, [found_live] if driver.was_live else [])


def _look_up(
    config: Config, name: str, channel: int | None
) -> tuple[BenchConfig, list[BenchConfig]]:
    """The bench's settings, and the entries whose ceilings bind it.

    Giving a configured bench's resource in place of its name does not get round its ceilings.
    """
    if named := config.instruments.get(name):
        return replace(named, channel=named.channel if channel is None else channel), [named]
    if name.partition(":")[0] != "sim" and "::" not in name and not name.upper().startswith("ASRL"):
        known = f" ({', '.join(config.instruments)})" if config.instruments else ""
        raise ConfigError(
            f"There is no instrument {name!r}. Give `sim`, a VISA resource such as "
            f"GPIB0::24::INSTR, or a name from {config_path()}{known}."
        )
    bare = BenchConfig(resource=name, channel=1 if channel is None else channel)
    same = [bench for bench in config.instruments.values() if _address(bench) == _address(bare)]
    return (same[0] if same else bare), same


def _address(bench: BenchConfig) -> tuple[str, list[str], int]:
    """Equal for the spellings of one resource: board 0 and `::INSTR` may be left out."""
    board, *rest = bench.resource.upper().removesuffix("::INSTR").split("::")
    return board.removesuffix("0"), rest, bench.channel


def _check_ceiling(settings: Settings, ceiling: BenchConfig) -> None:
    for asked, allowed, unit, direction in (
        (settings.high_V, ceiling.max_voltage_V, "V", 1),
        (settings.low_V, max(ceiling.min_voltage_V, -ceiling.max_voltage_V), "V", -1),
        (settings.compliance_A, ceiling.max_current_A, "A", 1),
    ):
        if direction * asked > direction * allowed:
            raise PlanError(
                f"{asked:g} {unit} is past this bench's ceiling of {allowed:g} {unit}, "
                f"which is set in {config_path()}."
            )
