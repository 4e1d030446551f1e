"""Reports for many schemes: on this machine or on a Dask cluster, with an index that ranks them."""
