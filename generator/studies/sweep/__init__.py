"""Many solves of one study, on Dask's distributed scheduler."""
