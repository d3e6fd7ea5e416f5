"""What the user should hear at once, from code that does not print.

The command line shows these as warnings. In a program they go wherever `logging` sends them.
"""

import logging

NOTICES = logging.getLogger("driver_agent")
