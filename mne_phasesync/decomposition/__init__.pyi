from ._fourier import Fourier as Fourier
from ._hilbert import Hilbert as Hilbert
from ._morlet import Morlet as Morlet
from ._multitaper import Multitaper as Multitaper
from ._tuning import CycleSelection as CycleSelection
from ._tuning import select_n_cycles as select_n_cycles
