"""From frames to one payload, or to what is missing."""
