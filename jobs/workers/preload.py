"""What a template does for the workers, so that each need not. Only a template may import this module."""

from jobs.workers.template import import_whole, preloading

with preloading():
    import numba
    import pyarrow.compute  # noqa: F401

    import jobs.workers.batches  # noqa: F401

    import_whole("etl.science.drought", "etl.science.quality")
    numba.njit(lambda: 0)()  # it leaves a part of its start until its first use
