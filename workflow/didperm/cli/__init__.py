"""Private: the `didperm` command."""
