from ._conditions import ConditionComparison as ConditionComparison
from ._conditions import compare_conditions as compare_conditions
from ._synchrostates import synchrostate_test as synchrostate_test
