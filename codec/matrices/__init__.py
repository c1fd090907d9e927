"""Matrix files: text, CSV, .npy, PBM, PGM and PNG. Readers go by a file's content, writers by its name."""
