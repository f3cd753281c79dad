from ._compute import compute_connectivity as compute_connectivity
from ._export import to_evoked as to_evoked
from ._export import to_tfr as to_tfr
from ._nm_locking import compute_nm_locking as compute_nm_locking
from ._pac import compute_pac as compute_pac
