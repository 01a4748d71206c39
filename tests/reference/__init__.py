"""Reference values for the five papers, shared by the tests and the validation page.

Each was recomputed apart from this package, with SciPy. Values are text, so that their digits
set the tolerance: one unit in the last place, unless a check says otherwise.
"""

from tests.reference import burr, ellogw, renewal, robust, stacy

PAPERS = (renewal, stacy, burr, robust, ellogw)
