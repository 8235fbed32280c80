"""Small inputs for the tests of the Python client."""
import peakd

PEAKS = peakd.PeakList([1000.25, 2000.5], [10, 20])
TOF = dict(delay_ns=19650, dwell_ns=2, ml1=5390000, ml2=420, ml3=-0.016, reflector=False)
FTICR = dict(sweep_hz=181818.1818, low_hz=36070, formula="two-term", ml1=144300000, ml2=5)
