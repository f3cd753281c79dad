from . import decoding as decoding
from . import measures as measures
from . import report as report
from . import simulation as simulation
from . import stats as stats
from . import viz as viz
from ._core.channels import standardize_channels as standardize_channels
from .connectivity import compute_connectivity as compute_connectivity
from .connectivity import compute_nm_locking as compute_nm_locking
from .connectivity import compute_wavelet_coherence as compute_wavelet_coherence
from .connectivity import compute_wavelet_correlation as compute_wavelet_correlation
from .connectivity import network_metrics as network_metrics
from .connectivity import to_evoked as to_evoked
from .connectivity import to_tfr as to_tfr
from .decomposition import Fourier as Fourier
from .decomposition import Hilbert as Hilbert
from .decomposition import Morlet as Morlet
from .decomposition import select_n_cycles as select_n_cycles
from .modes import Modes as Modes
from .modes import compute_mode_synchrony as compute_mode_synchrony
from .modes import compute_modes as compute_modes
from .modes import read_modes as read_modes
from .synchrostates import Segmentation as Segmentation
from .synchrostates import Synchrostates as Synchrostates
from .synchrostates import read_segmentation as read_segmentation
from .synchrostates import read_synchrostates as read_synchrostates

__version__: str
