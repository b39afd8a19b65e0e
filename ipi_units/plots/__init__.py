"""Pictures of a start and of a run's properties. Only these modules load matplotlib."""
