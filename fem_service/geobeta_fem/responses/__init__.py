"""One evaluator for each entry of the table in `geobeta.spec.responses`, in a file of the same name."""
