from ._synchrostates import synchrostate_test as synchrostate_test
