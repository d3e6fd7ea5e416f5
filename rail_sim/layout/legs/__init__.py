"""A leg is a train's run in one direction: from where it enters or turns to where it ends or turns.

To its driver every leg is a line, with positions that count along it.
"""
