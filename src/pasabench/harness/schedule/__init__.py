"""Who runs what next, here or on Dask."""
