"""How `agent` keeps time: it pictures the run ahead, and takes it as easily as the plan allows."""
