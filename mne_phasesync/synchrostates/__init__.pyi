from ._estimator import Synchrostates as Synchrostates
from ._estimator import read_synchrostates as read_synchrostates
from ._segmentation import Segmentation as Segmentation
from ._segmentation import read_segmentation as read_segmentation
