"""What a run needs from the machine: processes, workers, result folders and logs."""
