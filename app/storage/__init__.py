"""What is kept on disk: folders and their locks, records, ledgers, and their migrations."""
