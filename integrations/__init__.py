"""What plugs the monitor into other tools. All judging stays in the core."""
