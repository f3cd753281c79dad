from ._estimator import Synchrostates as Synchrostates
from ._segmentation import Segmentation as Segmentation
