from ._fourier import Fourier as Fourier
from ._hilbert import Hilbert as Hilbert
from ._morlet import Morlet as Morlet
