"""Independent jobs, spread over local cores or a Dask cluster."""
