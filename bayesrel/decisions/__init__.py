"""From a result to a decision: when to replace, and how many units to test."""
