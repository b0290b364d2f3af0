"""What all estimators share: the problem, the run, the results, and the statistics of samples."""
