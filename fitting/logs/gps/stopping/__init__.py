"""Where along a track the train stood, and from when until when."""
