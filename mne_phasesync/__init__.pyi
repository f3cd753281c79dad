from . import decoding as decoding
from . import measures as measures
from . import report as report
from . import simulation as simulation
from . import stats as stats
from . import viz as viz
from ._core.channels import standardize_channels as standardize_channels
from .connectivity import compute_connectivity as compute_connectivity
from .connectivity import to_evoked as to_evoked
from .connectivity import to_tfr as to_tfr
from .decomposition import Hilbert as Hilbert
from .decomposition import Morlet as Morlet
from .synchrostates import Segmentation as Segmentation
from .synchrostates import Synchrostates as Synchrostates

__version__: str
from .connectivity import compute_nm_locking as compute_nm_locking
from .decomposition import Fourier as Fourier
