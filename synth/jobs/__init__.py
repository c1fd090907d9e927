"""The jobs of the API and the commands, each from its request to its answer."""
