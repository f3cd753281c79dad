from ._adapter import as_mne_connectivity as as_mne_connectivity
from ._base import Measure as Measure
from ._gma import GMA as GMA
from ._information import Entropy as Entropy
from ._information import MutualInformation as MutualInformation
from ._registry import available as available
from ._registry import get as get
from ._registry import register as register
