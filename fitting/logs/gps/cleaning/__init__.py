"""From raw fixes to a smooth track, cut where the train reverses."""
