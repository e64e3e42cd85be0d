"""From a sample to a verdict: fits, statistics and tests."""
