"""The command line and the tools behind it. Only the commands are public."""
