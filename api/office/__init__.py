"""Between a laptop and the office: the upload, and what the office does with it."""
