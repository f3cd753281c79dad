from ._api import make_report as make_report
from ._result import StudyReport as StudyReport
