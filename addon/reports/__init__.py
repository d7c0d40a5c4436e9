"""Words and plots for people. The command line and the panel show the same ones."""
