import os

# Only `make wine` runs these, so that no other run needs Wine.
collect_ignore_glob = [] if os.environ.get("STANDOFF_WINE") else ["test_*.py"]
