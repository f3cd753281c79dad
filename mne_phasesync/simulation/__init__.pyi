from ._flicker import simulate_flicker as simulate_flicker
from ._henon import simulate_henon as simulate_henon
from ._surrogates import make_surrogate as make_surrogate
from ._switching import simulate_switching_pair as simulate_switching_pair
from ._synchrostates import SynchrostateTruth as SynchrostateTruth
from ._synchrostates import simulate_synchrostate_epochs as simulate_synchrostate_epochs
from ._synchrostates import simulate_synchrostate_raw as simulate_synchrostate_raw
