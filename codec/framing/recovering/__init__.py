"""From a page to its frame, or to the reason why it has none."""
