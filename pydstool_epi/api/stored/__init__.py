"""Results that come back from a folder or a pickle."""
