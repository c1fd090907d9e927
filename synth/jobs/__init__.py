"""The jobs that the API exports, each from its request to its answer."""
