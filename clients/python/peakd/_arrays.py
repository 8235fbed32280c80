"""Spectra in memory. Each copies its numbers when it is made, and changes none unless `allow_rounding` says so."""
from __future__ import annotations

import math
import sys
from array import array
from typing import Any, Iterable, Literal, Sequence

from . import _messages_pb2 as messages
from ._errors import InvalidInput


def _as_list(values: Any, name: str) -> list[Any]:
    plain = values.tolist() if hasattr(values, "tolist") else values
    if not isinstance(plain, Sequence) or isinstance(plain, (str, bytes, bytearray)):
        raise InvalidInput(f"{name} is a {type(values).__name__}; give a list or an array of numbers")
    return list(plain)


def _little_endian(numbers: array[Any]) -> bytes:
    if sys.byteorder == "big":
        numbers.byteswap()
    return numbers.tobytes()


def _floats(code: Literal["f", "d"], values: list[Any], name: str) -> array[float]:
    try:
        numbers = array(code, values)
    except (TypeError, ValueError, OverflowError) as error:
        raise InvalidInput(f"{name} holds something that is no real number ({error}); mend it") from None
    if not all(map(math.isfinite, numbers)):
        raise InvalidInput(f"{name} holds a value that is not finite, or too large to be sent; mend it")
    return numbers


def _exact(numbers: array[float], values: list[Any], name: str, advice: str) -> None:
    for point, (sent, given) in enumerate(zip(numbers, values), 1):
        if sent != given:
            raise InvalidInput(f"{name} at point {point} would be rounded from {given!r} to {sent!r}; {advice}")


def _singles(values: list[Any], name: str, allow_rounding: bool) -> bytes:
    numbers = _floats("f", values, name)
    if not allow_rounding:
        _exact(numbers, values, name, "give float32 values, or pass allow_rounding=True")
    return _little_endian(numbers)


def _intensities(values: list[Any], allow_rounding: bool) -> tuple[messages.Encoding.ValueType, bytes]:
    try:
        return messages.ENCODING_INT32, _little_endian(array("i", values))
    except (TypeError, OverflowError):
        pass
    # Counts that were read as floats may need more than the 24 bits of a float32.
    doubles = _floats("d", values, "intensity")
    if all(value.is_integer() and -2**31 <= value < 2**31 for value in doubles) and doubles.tolist() == values:
        return messages.ENCODING_INT32, _little_endian(array("i", map(int, doubles)))
    return messages.ENCODING_FLOAT32, _singles(values, "intensity", allow_rounding)


class Samples:
    """An acquisition's header, without its names, and its frame."""

    def __init__(self, header: messages.Acquisition, mz: Iterable[float] | None, intensity: Iterable[Any],
                 allow_rounding: bool) -> None:
        values = _as_list(intensity, "intensity")
        header.points = len(values)
        if values and hasattr(values[0], "__len__"):
            traces = [_as_list(trace, "a row of intensity") for trace in values]
            header.subspectra, header.points = len(traces), len(traces[0])
            if any(len(trace) != header.points for trace in traces):
                raise InvalidInput("the rows of intensity differ in length; give sub-spectra of one length")
            values = [value for trace in traces for value in trace]
        header.encoding, self._frame = _intensities(values, allow_rounding)
        if header.HasField("table"):
            masses = _as_list(mz, "mz")
            if len(masses) != header.points:
                raise InvalidInput(f"there are {len(masses)} m/z values for {header.points} intensities; give one each")
            doubles = _floats("d", masses, "mz")
            _exact(doubles, masses, "mz", "give float64 values")
            self._frame = _little_endian(doubles) + self._frame
        self._header = header


class PeakList(Samples):
    """Centroids, by rising m/z."""

    def __init__(self, mz: Iterable[float], intensity: Iterable[float], *, retention_s: Iterable[float] | None = None,
                 allow_rounding: bool = False) -> None:
        table = messages.TableParameters(centroided=True, has_retention=retention_s is not None)
        super().__init__(messages.Acquisition(table=table), mz, intensity, allow_rounding)
        if retention_s is not None:
            times = _as_list(retention_s, "retention_s")
            if len(times) != self._header.points:
                raise InvalidInput(f"there are {len(times)} times for {self._header.points} peaks; give one each")
            self._frame += _singles(times, "retention_s", allow_rounding)


class Profile(Samples):
    """A spectrum with its own rising m/z values. Here and in traces, the rows of a 2-D `intensity` are sub-spectra."""

    def __init__(self, mz: Iterable[float], intensity: Iterable[float] | Iterable[Iterable[float]], *,
                 fourier_transform: bool = False, allow_rounding: bool = False) -> None:
        table = messages.TableParameters(fourier_transform=fourier_transform)
        super().__init__(messages.Acquisition(table=table), mz, intensity, allow_rounding)


class TofTrace(Samples):
    """With u = sqrt(m/z + offset): delay_ns + i dwell_ns = ml2 + sqrt(1e12 / ml1) u + ml3 u^2 + cubic u^3, i from 0.

    `hpc` is a polynomial in m/z, lowest order first, that is subtracted between `hpc_low` and `hpc_high`.
    """

    def __init__(self, intensity: Iterable[float] | Iterable[Iterable[float]], *, delay_ns: float, dwell_ns: float,
                 ml1: float, ml2: float, ml3: float, reflector: bool, cubic: float = 0, offset: float = 0,
                 hpc: Iterable[float] = (), hpc_low: float = 0, hpc_high: float = 0,
                 allow_rounding: bool = False) -> None:
        constants = _constants(delay_ns=delay_ns, dwell_ns=dwell_ns, ml1=ml1, ml2=ml2, ml3=ml3, cubic=cubic,
                               offset=offset, hpc_low=hpc_low, hpc_high=hpc_high)
        tof = messages.TofParameters(hpc=_floats("d", _as_list(hpc, "hpc"), "hpc"), reflector=reflector, **constants)
        super().__init__(messages.Acquisition(tof=tof), None, intensity, allow_rounding)


class Transient(Samples):
    """An FT-ICR transient. `sweep_hz` is half the sampling rate, and `low_hz` the lowest excited frequency.

    The two-term formula is f = ml1 / m - ml2, and the three-term one f = ml1 / m + ml3 / m^2 + ml2.
    """

    def __init__(self, intensity: Iterable[float] | Iterable[Iterable[float]], *, sweep_hz: float, low_hz: float,
                 formula: Literal["two-term", "three-term"], ml1: float, ml2: float, ml3: float = 0,
                 allow_rounding: bool = False) -> None:
        fticr = messages.FticrParameters(**_constants(sweep_hz=sweep_hz, low_hz=low_hz, ml1=ml1, ml2=ml2, ml3=ml3))
        if formula not in ("two-term", "three-term") or (formula == "two-term" and ml3 != 0):
            raise InvalidInput(f"the formula is {formula!r} and ml3 is {ml3}; say three-term, or two-term without ml3")
        fticr.formula = fticr.FORMULA_TWO_TERM if formula == "two-term" else fticr.FORMULA_THREE_TERM
        super().__init__(messages.Acquisition(fticr=fticr), None, intensity, allow_rounding)


def _constants(**values: float) -> dict[str, Any]:
    """Protobuf would take None for 0, which gives wrong masses."""
    return {name: _floats("d", [value], name)[0] for name, value in values.items()}
