"""What is left of a railway once its timetable runs, and the search for a way through that."""
