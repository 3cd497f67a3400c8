"""How many fits run at a time."""

import psutil

from wearattn._caller import arg, option
from wearattn._errors import InputError
from wearattn._settings import check_number

# A fit takes about a gigabyte.
_MOST_DEFAULT_JOBS = 4


def count_jobs(jobs: int | None, scheduler: str | None) -> int:
    if scheduler and jobs is not None:
        raise InputError(
            f"Expected {arg('jobs')} or {arg('scheduler')}; received both. Leave {arg('jobs')} out."
        )
    if jobs is None:
        from dask.system import cpu_count

        # Dask's count knows the limits of a container; psutil's leaves out hyperthreads.
        jobs = min(cpu_count(), psutil.cpu_count(logical=False) or 1, _MOST_DEFAULT_JOBS)
    return check_number(option("jobs"), jobs, 1, 1024, whole=True)
