"""`python -m didperm`, for where the command is not on the path."""

from didperm.cli.main import main

main()
