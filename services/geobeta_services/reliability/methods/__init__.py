"""One module for each entry of `geobeta.spec.methods.METHODS`. Each defines its `METHOD`."""
