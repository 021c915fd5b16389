"""Results as sentences, which the terminal, the notebook and the pages all share."""
