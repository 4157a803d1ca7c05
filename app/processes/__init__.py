"""Starting, hosting and stopping the processes of a run."""
