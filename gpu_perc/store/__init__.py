"""The result file, and the journal of a run that is not finished."""
