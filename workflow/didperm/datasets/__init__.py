"""Private: from raw files and data frames to samples."""
