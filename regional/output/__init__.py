"""The files of a run folder. Writers compute no emissions."""
