"""What the test benches of pages and of streams share."""
