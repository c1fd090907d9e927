"""What every long job runs under: its options, time limits, worker processes and provenance."""
