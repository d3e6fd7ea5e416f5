"""Where rides are on the earth, and the stations that they share."""
