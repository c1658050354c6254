"""What a node detects."""
