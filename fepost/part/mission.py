"""One mission: its frames, how they are scaled and superposed, and their history within a part."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from fepost.errors import InputError
from fepost.kernels import all_in_threads, chunks
from fepost.kernels.threads import STRETCH
from fepost.mechanics.load_paths import turning_rows
from fepost.mechanics.tensors import von_mises
from fepost.mesh.model import Model
from fepost.mesh.recovery import Nodal
from fepost.part.channels import Channels
from fepost.part.checks import check_stress_units
from fepost.part.default_frame import compare_with_last_frame
from fepost.part.fields import FrameFields
from fepost.part.frames import default_frame, preloads
from fepost.part.history import UNLOADED, History, KeptFrames, highest, stacked
from fepost.part.part import Part

LONGEST = 500  # instants, for work that holds the whole history at each point of a batch

_NEVER_AT_REST = 0.3  # of the largest stress


@dataclass(frozen=True, eq=False)
class Mission:
    """One load, or one load cycle that repeats. Every stress that an assessment uses comes from here."""

    model: Model
    chosen_frames: list[int]  # none for the default; `UNLOADED` may be among several
    load_ratio: float | None  # R, with one frame
    load_factor: float
    uniform_temperature: float | None
    count: float = 1.0
    steady_frame: int | None = None  # its stress is added at every instant, and is never scaled
    channels: Channels | None = None  # then the frames are load cases, and these are their weights
    kept: dict[str, KeptFrames] = field(default_factory=dict, init=False)  # the stress and the strain, as last read

    @property
    def frames(self) -> list[int]:
        return self.chosen_frames or [default_frame(self.model, self.steady_frame)]

    @property
    def is_sequence(self) -> bool:
        """Whether it has instants of its own, and not one frame with a load ratio."""
        return bool(self.channels) or len(self.frames) > 1

    @property
    def is_superposed(self) -> bool:
        return bool(self.steady_frame or self.channels)

    @property
    def changes_alone(self) -> dict[int, int]:
        """The perturbations that are taken without their preload, each with that preload's frame."""
        return preloads(self.model, self.frames) if self.is_superposed else {}

    def times(self, needed_by: str) -> np.ndarray:
        """Of the instants, in seconds. The unloaded part stands at time 0 if it comes first, and else takes no time."""
        if self.channels:
            if self.channels.times is None or not np.ptp(self.channels.times):
                raise InputError(f"{needed_by} needs a column 'time' that rises in {self.channels.path}; add it.")
            return self.channels.times
        times: list[float] = []
        for frame in self.frames:
            times.append(self.model.frames[frame - 1].time if frame != UNLOADED else times[-1] if times else 0.0)
        if times[-1] <= times[0] or (np.diff(times) < 0).any():
            raise InputError(
                f"{needed_by} needs --frames of {self.model.name} whose times rise; give those, or a --history."
            )
        return np.array(times)

    def fields(self, part: Part, frame: int | None = None) -> FrameFields:
        """Of one frame; by default, of the mission's latest."""
        return FrameFields(part, self.model, frame or max(self.frames))

    def temperature(self, part: Part, frame: int | None = None) -> Nodal | None:
        """In °C: the uniform one if it is given, or else the frame's field if it has one.

        Temperatures do not superpose, so the highest of the frames that act together holds.
        """
        if self.uniform_temperature is not None:
            return Nodal(np.full((part.mesh.node_count, 1), self.uniform_temperature), part.mesh.connectivity)
        together = (self.frames if self.channels else [frame]) + [self.steady_frame] * bool(self.steady_frame)
        fields = [heat for each in together if (heat := self.fields(part, each).temperature())]
        return highest(part, fields) if fields else None

    def static(self, part: Part, scalar_name: str | None = None) -> History:
        """The mission's one frame and any steady stress, summed. `scalar_name` names a field to take as the stress."""
        if self.is_sequence:
            raise InputError("This assessment takes one load; give --frame in place of --frames or --history.")
        total = cases = self.cases(part, scalar_name)
        if self.steady_frame:
            total = Nodal(cases.values.reshape(len(cases.values), 2, -1).sum(axis=1), cases.rows)
            self.kept["stress"] = self.kept["stress"].summed()
        return self.checked(part, History(self.frames, total))

    def cases(self, part: Part, scalar_name: str | None = None) -> Nodal:
        """Each frame's stress times the load factor, side by side, and then any steady stress."""
        return self._read(part, scalar_name)[0]

    def _read(self, part: Part, scalar_name: str | None, *others: Callable[[int], Nodal]) -> list[Nodal]:
        """The cases and other fields in one pass, since a frame may be slow to load."""
        if self.is_superposed and part.options.recovery == "points":
            raise InputError("--recovery points takes one frame; to superpose several, use averaged or element.")
        frames, changes = self.frames, self.changes_alone

        def stress_in(frame: int) -> Nodal:
            if frame < 0:
                return self.fields(part, -frame).steady_stress(scalar_name)
            fields = self.fields(part, frame)
            return (fields.change if frame in changes else fields.stress)(self.load_factor, scalar_name)

        # A history may scale the steady frame as well, so that one is told apart by its sign.
        kept = self.kept["stress"] = KeptFrames(
            [*frames, -self.steady_frame] if self.steady_frame else frames, stress_in
        )
        return stacked(part, kept.frames, kept, *others)

    def cycle(
        self,
        part: Part,
        with_temperature: bool = False,
        is_timed: bool = False,
        longest: float = LONGEST,
        strain: KeptFrames | None = None,
    ) -> History:
        """The stress through the frames or the channels; or one frame, and the load ratio times it.

        Unless they must match `times`, channels are cut down to their turning points. More than `longest` are refused.
        """
        frames, weights = self.frames, None
        if self.channels:
            weights = self.channels.weights
            weights = weights if is_timed else weights[turning_rows(weights)]
            if len(weights) > longest:
                raise InputError(
                    f"{self.channels.path} has {len(weights):,} {'rows' if is_timed else 'turning points'}, and this "
                    f"assessment takes at most {longest:,.0f}; shorten it to one block that repeats."
                )
        elif len(frames) == 1:
            weights = np.array([[1.0], [self.load_ratio or 0.0]])
            if self.load_ratio is None:
                part.provenance.resolved["load_ratio"] = 0.0, "default"
        readers: dict[str, Callable[[int], Nodal]] = {"strain": strain} if strain else {}
        if with_temperature and not self.channels:
            readers["heat"] = self._temperature_reader(part)
        cases, *others = self._read(part, None, *readers.values())
        read = dict(zip(readers, others, strict=True))
        if heat := read.get("heat"):
            self._cool_at_rest(heat)
        elif with_temperature:
            heat = self.temperatures(part)
        if weights is None and len(frames) > 2 and _is_never_at_rest(cases.values[:, : 6 * len(frames)]):
            part.provenance.warn(
                "The part is under load in every frame. If it comes to rest, add frame 0: --frames 0 all."
            )
        history = History(frames, cases, weights, heat, has_steady=bool(self.steady_frame), strain=read.get("strain"))
        return self.checked(part, history)

    def temperatures(self, part: Part) -> Nodal:
        """Of each frame, side by side; or the one that holds throughout a history."""
        if self.channels:
            return self._known(self.temperature(part), self.frames[0])
        (heat,) = stacked(part, self.frames, self._temperature_reader(part))
        self._cool_at_rest(heat)
        return heat

    def _temperature_reader(self, part: Part) -> Callable[[int], Nodal]:
        """As `temperature`, but it reads the steady frame only once."""
        alone = replace(self, steady_frame=None)
        steady = alone.temperature(part, self.steady_frame) if self.steady_frame else None

        def read(frame: int) -> Nodal:
            fields = [each for each in (alone.temperature(part, frame), steady) if each]
            return self._known(highest(part, fields) if fields else None, frame)

        return read

    def _known(self, temperature: Nodal | None, frame: int) -> Nodal:
        if temperature is None:
            raise InputError(
                f"The material depends on temperature, but frame {frame} of {self.model.name} has none; "
                "give --temperature, or name the field with --temperature-field."
            )
        return temperature

    def _cool_at_rest(self, heat: Nodal) -> None:
        if (at_rest := np.equal(self.frames, UNLOADED)).any():
            heat.values[:, at_rest] = heat.values[:, ~at_rest].min(axis=1, keepdims=True)

    def checked(self, part: Part, history: History) -> History:
        """With its largest stress, once the units and any default frame have been checked."""
        stress = history.cases
        if self.channels:  # a unit load case may have any size
            reach = abs(history.matrix).max(axis=0)
            stress = replace(stress, values=stress.values * np.repeat(reach, stress.width // len(reach)))
        largest = check_stress_units(part, stress)
        if not self.chosen_frames:
            part.provenance.resolved.setdefault("frame", (self.frames[0], "default"))
            compare_with_last_frame(part, self.model, self.load_factor, self.steady_frame)
        return replace(history, largest=largest)


def _is_never_at_rest(frames: np.ndarray) -> bool:
    """Most often a sample of the rows and the quietest frame settle it."""
    rough = _peaks(frames[:: frames.size // (STRETCH // 8) + 1])
    quietest = 6 * rough.argmin()
    if _peaks(frames[:, quietest : quietest + 6])[0] <= _NEVER_AT_REST * rough.max():
        return False
    return (peaks := _peaks(frames)).min() > _NEVER_AT_REST * peaks.max()


def _peaks(frames: np.ndarray) -> np.ndarray:
    """The largest von Mises stress of each frame, whose tensors stand side by side."""

    def of_rows(rows: slice) -> np.ndarray:
        return von_mises(frames[rows].reshape(rows.stop - rows.start, -1, 6).transpose(2, 0, 1)).max(axis=0)

    return np.max(all_in_threads(of_rows, chunks(len(frames), 8 * STRETCH // frames.shape[1] + 1)), axis=0)
