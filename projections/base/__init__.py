"""What reports are made of: columns, scans of the journal and saved views."""
