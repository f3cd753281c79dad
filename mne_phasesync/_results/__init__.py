"""The one way out: results, their containers, and our files."""
