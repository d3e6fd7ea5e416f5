"""Quinlan's C4.5, as Weka's J48 runs it.

Every step works on all the nodes of one depth at once, so the number of numpy calls follows the
depth of the tree and not its size.
"""

from fitting.c45.classifier import C45Classifier

__all__ = ["C45Classifier"]
