from ._quality import check_quality as check_quality
from ._standardize import standardize_channels as standardize_channels
