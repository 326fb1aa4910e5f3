"""The claims of each paper, as tests of its study's results."""
