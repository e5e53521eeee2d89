"""New storms from the recorded ones: displaced, stronger or weaker, on the same ground."""
