"""Each module's `run` yields rows that set probfat beside a peer or a stated baseline, measured in the same run."""
