"""What is shown of an analysis: the answers in words, and the HTML report."""
