"""Traffic control: how the world keeps a run safe when a flight simulator does not fly to plan."""
