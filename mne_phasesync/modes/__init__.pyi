from ._compute import compute_modes as compute_modes
from ._filter import ModeFilter as ModeFilter
from ._modes import Modes as Modes
from ._reading import read_modes as read_modes
from ._synchrony import compute_mode_synchrony as compute_mode_synchrony
