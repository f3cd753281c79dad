from ._compute import compute_connectivity as compute_connectivity
from ._export import to_evoked as to_evoked
from ._export import to_tfr as to_tfr
from ._network import network_metrics as network_metrics
from ._nm_locking import compute_nm_locking as compute_nm_locking
from ._wavelet_coherence import compute_wavelet_coherence as compute_wavelet_coherence
from ._wavelet_correlation import (
    compute_wavelet_correlation as compute_wavelet_correlation,
)
