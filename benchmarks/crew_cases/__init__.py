"""Cases and oracles for `duties` and `reschedule`, shared by the tests and `../crews.py`."""
