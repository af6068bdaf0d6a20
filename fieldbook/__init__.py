"""What a load test is (units, set-up, log, record), and reading it from data files."""
