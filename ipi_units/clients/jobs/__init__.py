"""The reader of job scripts, for a shell or for SLURM. They are parsed, and never run."""

from ipi_units.clients.jobs.job import DriverStart, IpiStart, JobScript, Lead
from ipi_units.clients.jobs.reader import read_job_script
from ipi_units.clients.jobs.recognition import is_job_script

__all__ = ["DriverStart", "IpiStart", "JobScript", "Lead", "is_job_script", "read_job_script"]
