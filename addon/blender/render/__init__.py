"""Setting a borrowed scene up for a data render, and reading its passes."""
