"""Templates: pinned cells and pages that abut, with the layers that keep every page to them."""
