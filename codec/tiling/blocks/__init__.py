"""The paper's tiles: blocks of cells that overlap."""
