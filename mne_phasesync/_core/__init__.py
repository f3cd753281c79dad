"""What every analysis shares: input, output, windows, threads and files."""
