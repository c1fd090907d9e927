"""Look-up codes: tables whose candidates may share their cells, so that a position can carry more whole bits."""
